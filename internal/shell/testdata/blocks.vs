# BAM and PAM (chapter 10).

# An end that contradicts the blocks is refused, and the file stays open.
open b ZOO/V output via=bam variable        #= 00
write b "\x00\x0b\x00\x05abc\x00\x04de"     #= 00
setend b records=3 lastblock=0 endrecords=1 #= 00
close b                                     #= 99 the end given contradicts the blocks: the number of records is 2, not 3
setend b records=2 lastblock=1 endrecords=1 #= 00
close b                                     #= 99
setend b records=2 lastblock=0 endrecords=1 #= 00
close b                                     #= 00
open r ZOO/V input                          #= 00
read r                                      #= 00 "abc"
read r                                      #= 00 "de"
read r                                      #= 10
setend r records=2 lastblock=0 endrecords=1 #= 95
close r                                     #= 00

# BAM numbers blocks from 1.
open b ZOO/V io via=bam                     #= 00
read b rel=0                                #= 23
read b rel=2                                #= 23
read b rel=1                                #= 00 "\x00\v\x00\x05abc...
read b                                      #= 10
rewrite b "x"                               #= 95
close b                                     #= 00

# PAM numbers them from 0, and a wait must come between two transfers.
open p ZOO/P output via=pam recsize=2048 blocks=4 #= 00
write p "zero"                              #= 00
write p "one"                               #= 95
start p io                                  #= 95
start p wait                                #= 00
write p "one"                               #= 00
start p wait                                #= 00
start p io                                  #= 00
read p rel=2                                #= 23
rewrite p "two" rel=2                       #= 23
read p rel=1 blocks=9                       #= 00
read p rel=0                                #= 95
start p wait                                #= 00 "one ...
rewrite p "ONE"                             #= 00
close p                                     #= 00
open r ZOO/P input                          #= 00
read r rel=2                                #= 00 "ONE ...
close r                                     #= 00

# Its errors come at the wait.
fault sector block=1 file=ZOO/P             #= 00
open p ZOO/P io via=pam                     #= 00
read p blocks=2                             #= 00
start p wait                                #= 30
rewrite p "mended" rel=1                    #= 00
start p wait                                #= 00
read p rel=1                                #= 00
start p wait                                #= 00 "mended ...
