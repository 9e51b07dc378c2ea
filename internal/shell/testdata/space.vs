# Space: release (6.6.2), 13 extents (3.2), and the primary allocation of an indexed file (C.6).

open f S/F output blocks=10                 #= 00
write f "x"                                 #= 00
close f                                     #= 00
stat S/F                                    #= 00 S/F org=consecutive fixed recsize=80 records=1 used=1 blocks=1 extents=1
open f S/F output blocks=10 norelease       #= 00
write f "x"                                 #= 00
close f                                     #= 00
stat S/F                                    #= 00 S/F org=consecutive fixed recsize=80 records=1 used=1 blocks=10 extents=1
open f S/X output org=indexed key=0:1 blocks=10 #= 00
close f                                     #= 00
stat S/X                                    #= 00 S/X org=indexed fixed recsize=80 records=0 used=6 blocks=10 ...
open f S/X output org=indexed key=0:1 blocks=10 release #= 00
close f                                     #= 00
stat S/X                                    #= 00 S/X org=indexed fixed recsize=80 records=0 used=6 blocks=6 ...
open f S/Y output org=indexed key=0:1 alt=1:1 release #= 95

# A primary extent of 2 blocks and 12 more of 1 hold 14 records of a block each.
open f S/F output recsize=2048 records=2    #= 00
write f "1"                                 #= 00
write f "2"                                 #= 00
write f "3"                                 #= 00
write f "4"                                 #= 00
write f "5"                                 #= 00
write f "6"                                 #= 00
write f "7"                                 #= 00
write f "8"                                 #= 00
write f "9"                                 #= 00
write f "10"                                #= 00
write f "11"                                #= 00
write f "12"                                #= 00
write f "13"                                #= 00
write f "14"                                #= 00
write f "15"                                #= 34
close f                                     #= 00
stat S/F                                    #= 00 S/F org=consecutive fixed recsize=2048 records=14 used=14 blocks=14 extents=13
open f S/F extend                           #= 00
write f "15"                                #= 34
close f                                     #= 00
open f S/F extend elastic                   #= 00
write f "15"                                #= 00
close f                                     #= 00

# So do the slots of a relative file.
open r S/R output org=relative recsize=2040 records=2 #= 00
start r io                                  #= 00
write r "x" rel=15                          #= 34
write r "x" rel=2147483647                  #= 34
write r "x" rel=14                          #= 00
read r rel=13                               #= 23
close r                                     #= 00
open f S/HUGE output blocks=1000000         #= 34

# A load stops at the end of the primary allocation. The rest go in in io mode, up to 13 extents.
open x S/X output org=indexed recsize=2040 key=0:1 records=2 #= 00
write x "a"                                 #= 00
write x "b"                                 #= 00
write x "c"                                 #= 24
close x                                     #= 00
open x S/X io                               #= 00
write x "c"                                 #= 00
write x "d"                                 #= 00
write x "e"                                 #= 00
write x "f"                                 #= 00
write x "g"                                 #= 00
write x "h"                                 #= 00
write x "i"                                 #= 00
write x "j"                                 #= 00
write x "k"                                 #= 00
write x "l"                                 #= 00
write x "m"                                 #= 00
write x "n"                                 #= 00
write x "o"                                 #= 34
read x key="o"                              #= 23
read x key="a" hold                         #= 00 "a ...
delete x                                    #= 00
write x "o"                                 #= 00
