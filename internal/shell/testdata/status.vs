# The status codes of appendix C.6. 02 is in examples.vs; 70 and 86 in sharing.vs; 87 in
# transactions.vs; 24 and 34 in space.vs; 90 to 94 in open.vs; 11 is for tape; and
# 85 and 96 need a write-protected disk, which shell_test.go has.

open x ZOO/X output org=indexed variable recsize=8 key=0:2 alt=2:2 alt=6:2:dup #= 00
write x "bb11"                              #= 00
write x "aa22"                              #= 21
write x "bb22"                              #= 21
write x "cc11"                              #= 00
write x "dd11"                              #= 00
write x "ee55"                              #= 00
# 6.7: of records with one unique alternate key, the lowest is kept.
close x                                     #= 22 2 records repeat a unique alternate key, the first on path 1; left out "cc11"; left out "dd11"
open x ZOO/X io                             #= 00
read x                                      #= 00 "bb11"
read x                                      #= 00 "ee55"
read x                                      #= 10 end of file
write x "bb99"                              #= 22
write x "ff55"                              #= 22
read x key="ff"                             #= 23 no record has that key
start x eq key="zz"                         #= 23
start x ge key="zz"                         #= 24
start x gt key="ee"                         #= 24
rewrite x "bb11"                            #= 95
delete x                                    #= 95
read x path=3                               #= 95
read x key="bbb"                            #= 97
read x key="bb" hold                        #= 00 "bb11"
rewrite x "bc11"                            #= 95
rewrite x "bb55"                            #= 22
rewrite x "bb11toolong"                     #= 97
rewrite x "bb11" mask=2000                  #= 98
rewrite x "bb11" mask=4000                  #= 98
rewrite x "bb11" mask=0                     #= 00
write x "gg11toolong"                       #= 97
write x "g"                                 #= 97
write x "gg11" mask=FFFF                    #= 98
close x                                     #= 00
open x ZOO/X shared                         #= 00
read x nodata                               #= 81
read x hold                                 #= 00 "bb11"
rewrite x "bb11toolong"                     #= 84
close x                                     #= 00

open v ZOO/V output variable recsize=4      #= 00
write v "ab"                                #= 00
start v io                                  #= 00
read v rel=1                                #= 95
read v hold                                 #= 00 "ab"
rewrite v "abc"                             #= 97
open z ZOO/Z output compress recsize=4      #= 00
write z "aaaa"                              #= 00
start z io                                  #= 00
read z nodata                               #= 95
read z hold                                 #= 00 "aaaa"
rewrite z "bbbb"                            #= 95

open f ZOO/F output recsize=2               #= 00
write f "abc"                               #= 97
write f "a"                                 #= 00
close f                                     #= 00
open f ZOO/F input                          #= 00
read f rel=0                                #= 23
read f rel=-1                               #= 23
read f rel=2                                #= 23
open r ZOO/R output org=relative recsize=2  #= 00
write r "a"                                 #= 00
start r io                                  #= 00
write r "b" rel=1                           #= 22
rewrite r "b" rel=2                         #= 23
delete r rel=2                              #= 23

# 30: a bad sector, until it is written again.
fault sector block=0 file=ZOO/F             #= 00
read f                                      #= 30
close f                                     #= 00
open f ZOO/F extend via=bam                 #= 00
start f output                              #= 00
write f "ok"                                #= 00
setend f records=1 lastblock=0 endrecords=1 #= 00
close f                                     #= 00
open f ZOO/F input                          #= 00
read f                                      #= 00 "ok"
close f                                     #= 00

# 99: a block that makes no sense.
open b BAD/V output variable                #= 00
write b "good"                              #= 00
close b                                     #= 00
open b BAD/V io via=bam                     #= 00
read b hold                                 #= 00 "\x00\b\x00\x06good\x00...
rewrite b "\x00\x08\x00\x01"                #= 00
close b                                     #= 99
abort b                                     #= 00
open b BAD/V input                          #= 99
check BAD/V                                 #= 99

# 30: no power. A new file leaves no trace.
close v                                     #= 00
open n ZOO/NEW output recsize=2048          #= 00
fault power after=1                         #= 00
write n "1"                                 #= 00
write n "2"                                 #= 00
write n "3"                                 #= 30
open f ZOO/F input                          #= 30
mount                                       #= 00
read n                                      #= 95
open n ZOO/NEW input                        #= 90
open v ZOO/V input                          #= 00
read v                                      #= 00 "ab"
