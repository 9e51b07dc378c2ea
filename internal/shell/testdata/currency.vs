# Where the next READ goes on from (chapter 7).

# Indexed files.
open x ZOO/X output org=indexed recsize=6 key=0:4 alt=4:2:dup #= 00
write x "Bat 22"                            #= 00
write x "Bear11"                            #= 00
write x "Cat 22"                            #= 00
write x "Dog 11" mask=0                     #= 00
close x                                     #= 00
open x ZOO/X io                             #= 00
read x key="Bear"                           #= 00 "Bear11"
read x                                      #= 00 "Cat 22"
# A request that fails leaves the pointer where it was.
read x key="Cow"                            #= 23
start x gt key="Dog"                        #= 24
write x "Bat 99"                            #= 22
read x                                      #= 00 "Dog 11"
read x                                      #= 10
read x                                      #= 10
# A short key is padded, unless it is generic.
start x eq key="Be"                         #= 23
start x eq key="Be" generic                 #= 00
read x                                      #= 00 "Bear11"
start x gt key="B"                          #= 00
read x                                      #= 00 "Bat 22"
start x gt key="B" generic                  #= 00
read x                                      #= 00 "Cat 22"
start x ge key="\x00\x00\x00\x00"           #= 00
read x                                      #= 00 "Bat 22"
# The path stays until a write. Dog was left off it.
start x ge key="1" generic path=1           #= 00
read x                                      #= 00 "Bear11"
read x hold                                 #= 02 "Bat 22"
rewrite x "Bat 00"                          #= 00
read x                                      #= 00 "Cat 22"
write x "Ant 33"                            #= 00
read x                                      #= 00 "Bat 00"
read x hold                                 #= 00 "Bear11"
delete x                                    #= 00
read x                                      #= 00 "Cat 22"
# A rewrite without a mask keeps a record off the paths that it was left off.
read x hold                                 #= 00 "Dog 11"
rewrite x "Dog 44"                          #= 00
read x key="44" path=1                      #= 23
read x key="Dog" hold                       #= 00 "Dog 44"
rewrite x "Dog 44" mask=8000                #= 00
read x key="44" path=1                      #= 00 "Dog 44"
# A hold outlasts a plain read, but a delete must come right after it.
read x key="Ant" hold                       #= 00 "Ant 33"
read x                                      #= 00 "Bat 00"
delete x                                    #= 95
rewrite x "Ant 34"                          #= 00

# In a relative file only READ and START move the pointer.
open r ZOO/R output org=relative recsize=1  #= 00
write r "a"                                 #= 00
start r io                                  #= 00
write r "c" rel=3                           #= 00
write r "e" rel=5                           #= 00
write r "f" eof                             #= 00
read r                                      #= 00 "a"
rewrite r "E" rel=5                         #= 00
delete r rel=1                              #= 00
write r "i" rel=9                           #= 00
read r                                      #= 00 "c"
start r le rel=4                            #= 00
read r                                      #= 00 "c"
start r lt rel=3                            #= 23
start r gt rel=9                            #= 23
start r eq rel=4                            #= 23
read r rel=6                                #= 00 "f"
# DELETE EOF keeps the record that the next READ would return (7.7.2).
read r rel=3                                #= 00 "c"
delete r eof                                #= 00
read r                                      #= 00 "E"
read r                                      #= 10
write r "j" rel=10                          #= 00
read r rel=9                                #= 23
start r extend                              #= 00
write r "k"                                 #= 00
start r io                                  #= 00
read r rel=11                               #= 00 "k"
start r output                              #= 00
start r io                                  #= 00
read r                                      #= 10

# Consecutive files.
open c ZOO/C output recsize=1               #= 00
write c "1"                                 #= 00
write c "2"                                 #= 00
write c "3"                                 #= 00
write c "4"                                 #= 00
start c io                                  #= 00
start c skip=99                             #= 00
read c                                      #= 10
start c skip=-1                             #= 00
read c                                      #= 00 "4"
start c skip=-99                            #= 00
read c                                      #= 00 "1"
write c "5"                                 #= 00
read c                                      #= 10
# START END keeps the record read, but not the record skipped to.
read c rel=4                                #= 00 "4"
start c end                                 #= 00
read c rel=5                                #= 23
start c skip=-2                             #= 00
start c end                                 #= 00
start c io                                  #= 00
read c                                      #= 00 "1"
read c                                      #= 00 "2"
read c                                      #= 10
start c begin                               #= 00
start c end                                 #= 00
close c                                     #= 00
open c ZOO/C extend                         #= 00
write c "n"                                 #= 00
start c io                                  #= 00
read c                                      #= 00 "n"
