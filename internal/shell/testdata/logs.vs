# Log files (8.9).

open a LOG/AUDIT shared compress            #= 94
open a LOG/AUDIT shared org=indexed key=0:2 #= 90
open a LOG/AUDIT shared org=consecutive variable #= 00
open b LOG/AUDIT shared                     #= 00
write a "one"                               #= 00
write b "two"                               #= 00
write a "three"                             #= 00
read a                                      #= 95
start a hold                                #= 95
start a io                                  #= 95
open c LOG/AUDIT input                      #= 92
open c LOG/AUDIT shared update              #= 92
close a                                     #= 00
close b                                     #= 00
stat LOG/AUDIT                              #= 00 LOG/AUDIT org=consecutive variable recsize=80 records=3 used=1 blocks=64 extents=1 type=log
open a LOG/AUDIT shared                     #= 00
write a "four"                              #= 00
close a                                     #= 00

# Once closed, it is a consecutive file like any other.
open a LOG/AUDIT shared update              #= 00
open b LOG/AUDIT shared                     #= 92
read a hold                                 #= 00 "one"
rewrite a "ONE"                             #= 00
close a                                     #= 00
open a LOG/AUDIT input                      #= 00
read a                                      #= 00 "ONE"
read a                                      #= 00 "two"
read a                                      #= 00 "three"
read a                                      #= 00 "four"
close a                                     #= 00

# One made in output mode may be compressed.
open a LOG/PACKED output type=log compress  #= 00
write a "aaaaaaaa"                          #= 00
close a                                     #= 00
open a LOG/PACKED shared                    #= 00
write a "bbbbbbbb"                          #= 00
close a                                     #= 00

# A power cut loses what is in a buffer, but nothing that was written through.
open a LOG/@SAFE shared variable recsize=2000 #= 00
open b LOG/AUDIT shared                     #= 00
write a "zero"                              #= 00
fault power after=4                         #= 00
write b "lost"                              #= 00
write a "one"                               #= 00
write a "two"                               #= 00
write a "three"                             #= 00
write a "four"                              #= 30
mount                                       #= 00
open a LOG/@SAFE input                      #= 00
read a                                      #= 00 "zero"
read a                                      #= 00 "one"
read a                                      #= 00 "two"
read a                                      #= 00 "three"
read a                                      #= 10
open b LOG/AUDIT input                      #= 00
start b skip=3                              #= 00
read b                                      #= 00 "four"
read b                                      #= 10
close a                                     #= 00
open a LOG/@SAFE extend                     #= 00
write a "five"                              #= 00
start a io                                  #= 00
start a skip=4                              #= 00
read a                                      #= 00 "five"
