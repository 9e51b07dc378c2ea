# DMS/TX (1.8, 8.1).

open a BANK/ACCOUNTS output org=indexed recsize=6 key=0:3 #= 00
write a "ann100"                            #= 00
write a "bob100"                            #= 00
close a                                     #= 00
open a BANK/CARDS output org=indexed recsize=4 key=0:2 alt=2:2 #= 00
write a "c1xx"                              #= 00
close a                                     #= 00
open a BANK/ACCOUNTS shared                 #= 00
open a2 BANK/CARDS shared task=a            #= 00
open b BANK/ACCOUNTS shared                 #= 00
open b2 BANK/CARDS shared task=b            #= 00
commit a                                    #= 95
rollback a                                  #= 95

# A rollback undoes writes, rewrites and deletes in all files, on all paths.
begin a                                     #= 00
begin a2                                    #= 95
read a key="ann" hold                       #= 00 "ann100"
rewrite a "ann090"                          #= 00
write a "cat010"                            #= 00
read a2 key="c1" hold                       #= 00 "c1xx"
delete a2                                   #= 00
write a2 "c2yy"                             #= 00
# Holds last to the end, even through a release. A plain read sees what is not committed.
start a release                             #= 00
read b key="ann" hold                       #= 70
read b key="ann"                            #= 00 "ann090"
write b "cat999"                            #= 70
# A record that it deleted is not missing yet, to a read with hold.
read b2 key="c1"                            #= 23
read b2 key="c1" hold                       #= 70
# A unique key that the transaction gave up is kept free for its rollback.
write b2 "c9xx"                             #= 70
rollback a                                  #= 00
read b key="ann" hold                       #= 00 "ann100"
read b key="cat"                            #= 23
read b2 key="xx" path=1                     #= 00 "c1xx"
read b2                                     #= 10
start b release                             #= 00

# Records held one after the other can be rewritten in any order.
begin a                                     #= 00
read a key="ann" hold                       #= 00 "ann100"
read a key="bob" hold                       #= 00 "bob100"
rewrite a "ann070"                          #= 00
rewrite a "bob130"                          #= 00
commit a                                    #= 00
read b key="bob" hold                       #= 00 "bob130"

# The task that would close the circle is rolled back, and the other goes on.
begin a                                     #= 00
begin b                                     #= 00
read a key="ann" hold                       #= 00 "ann070"
rewrite a "ann069"                          #= 00
read b key="bob" hold                       #= 00 "bob130"
rewrite b "bob000"                          #= 00
read a key="bob" hold &                     #= -- task a is waiting
read b key="ann" hold                       #= 87 deadlock over what is held by task a: the transaction was rolled back
commit b                                    #= 95
wait a                                      #= 00 "bob130"
rewrite a "bob131"                          #= 00
commit a                                    #= 00

# Closing a file that the transaction changed rolls all of it back.
begin a                                     #= 00
write a "dan001"                            #= 00
write a2 "c3zz"                             #= 00
close a2                                    #= 95 the file was closed in a transaction, which has been rolled back
read a key="dan"                            #= 23
commit a                                    #= 95

# So does the next mount, if the volume goes first.
begin a                                     #= 00
read a key="ann" hold                       #= 00 "ann069"
delete a                                    #= 00
write a "eve001"                            #= 00
sync a                                      #= 00
mount                                       #= 00
open a BANK/ACCOUNTS io                     #= 00
read a                                      #= 00 "ann069"
read a                                      #= 00 "bob131"
read a                                      #= 10

# And if the power fails as the commit begins.
begin a                                     #= 00
write a "eve002"                            #= 00
fault power after=0                         #= 00
commit a                                    #= 30
mount                                       #= 00
open a BANK/ACCOUNTS io                     #= 00
read a key="eve"                            #= 23

# A file in io mode takes part too, and a consecutive one does not.
open n BANK/NOTES output recsize=2 task=a   #= 00
begin a                                     #= 00
write a "fay001"                            #= 00
write n "n1"                                #= 00
rollback a                                  #= 00
read a key="fay"                            #= 23
start n io                                  #= 00
read n                                      #= 00 "n1"
close a                                     #= 00
begin n                                     #= 95
