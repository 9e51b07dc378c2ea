# The manual's worked examples that show in requests. The others are about bytes,
# and are tests of packages layout, ram and btree.

# 3.3: slots with the lengths 0, 28, 2, 0 and 5 are three records.
open r ZOO/SLOTS output org=relative variable recsize=26 #= 00
start r io                                  #= 00
write r "abcdefghijklmnopqrstuvwxyz" rel=2  #= 00
write r "" rel=3                            #= 00
write r "xyz" rel=5                         #= 00
read r                                      #= 00 "abcdefghijklmnopqrstuvwxyz"
read r                                      #= 00 ""
read r                                      #= 00 "xyz"
read r                                      #= 10 end of file

# Figure 3-14: a path with unique keys, and one with duplicates.
open z ZOO/ANIMALS output org=indexed recsize=27 key=0:9 alt=9:8 alt=17:10:dup #= 00
write z "Bear     Ursus   Alaska"           #= 00
write z "Elephant Elephas Africa"           #= 00
write z "Fox      Vulpes  England"          #= 00
write z "Hedgehog Ericius England"          #= 00
write z "Lion     Leo     Africa"           #= 00
write z "Tortoise Testudo Galapagos"        #= 00
close z                                     #= 00
open z ZOO/ANIMALS input                    #= 00
read z key="Africa" path=2                  #= 02 "Elephant Elephas Africa    "
read z                                      #= 00 "Lion     Leo     Africa    "
read z                                      #= 00 "Bear     Ursus   Alaska    "
read z                                      #= 02 "Fox      Vulpes  England   "
read z                                      #= 00 "Hedgehog Ericius England   "
read z                                      #= 00 "Tortoise Testudo Galapagos "
read z                                      #= 10
read z path=1                               #= 00 "Elephant Elephas Africa    "
read z                                      #= 00 "Hedgehog Ericius England   "
read z                                      #= 00 "Lion     Leo     Africa    "
read z                                      #= 00 "Tortoise Testudo Galapagos "
read z                                      #= 00 "Bear     Ursus   Alaska    "
read z                                      #= 00 "Fox      Vulpes  England   "
read z                                      #= 10

# 7.6.2: after record 5, skips of 2, 0, -1 and -3; fixed records.
open s ZOO/SKIP output recsize=1            #= 00
write s "1"                                 #= 00
write s "2"                                 #= 00
write s "3"                                 #= 00
write s "4"                                 #= 00
write s "5"                                 #= 00
write s "6"                                 #= 00
write s "7"                                 #= 00
write s "8"                                 #= 00
write s "9"                                 #= 00
start s io                                  #= 00
start s skip=4                              #= 00
read s                                      #= 00 "5"
start s skip=2                              #= 00
read s                                      #= 00 "8"
start s io                                  #= 00
start s skip=4                              #= 00
read s                                      #= 00 "5"
start s skip=0                              #= 00
read s                                      #= 00 "6"
start s io                                  #= 00
start s skip=4                              #= 00
read s                                      #= 00 "5"
start s skip=-1                             #= 00
read s                                      #= 00 "5"
start s io                                  #= 00
start s skip=4                              #= 00
read s                                      #= 00 "5"
start s skip=-3                             #= 00
read s                                      #= 00 "3"

# 7.6.2: after record 5, skips of 2, 0, -1 and -3; variable records.
open sV ZOO/SKIPV output recsize=1 variable #= 00
write sV "1"                                #= 00
write sV "2"                                #= 00
write sV "3"                                #= 00
write sV "4"                                #= 00
write sV "5"                                #= 00
write sV "6"                                #= 00
write sV "7"                                #= 00
write sV "8"                                #= 00
write sV "9"                                #= 00
start sV io                                 #= 00
start sV skip=4                             #= 00
read sV                                     #= 00 "5"
start sV skip=2                             #= 00
read sV                                     #= 00 "8"
start sV io                                 #= 00
start sV skip=4                             #= 00
read sV                                     #= 00 "5"
start sV skip=0                             #= 00
read sV                                     #= 00 "6"
start sV io                                 #= 00
start sV skip=4                             #= 00
read sV                                     #= 00 "5"
start sV skip=-1                            #= 00
read sV                                     #= 00 "5"
start sV io                                 #= 00
start sV skip=4                             #= 00
read sV                                     #= 00 "5"
start sV skip=-3                            #= 00
read sV                                     #= 00 "3"
