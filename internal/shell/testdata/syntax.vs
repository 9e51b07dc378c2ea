# A line that does not parse is status 95, and changes nothing.

frobnicate                                  #= 95 there is no request "frobnicate"; help lists them
"read" a                                    #= 95
read                                        #= 95
read a                                      #= 95 no file is open as a
open a                                      #= 95
open a T/F                                  #= 95
open a T/F sideways                         #= 95
open a T/F output via=dma                   #= 95
open a T/F output recsize=many              #= 95
open a T/F output recsize=0                 #= 95
open a T/F output recsize=1 recsize=2       #= 95
open a T/F output recsize=                  #= 95
open a T/F output key=3                     #= 95
open a T/F output timeout=NaN               #= 95
open a T/F output timeout=256               #= 95
open a T/F output charset=klingon           #= 95
open a T/F output expires=soon              #= 95
open a T/F output quickly                   #= 95
stat T/F                                    #= 90
OPEN a "T/a long name" Output Variable      #= 00
open a T/G output                           #= 95
write a bare                                #= 95
write a "open                               #= 95
write a "\q"                                #= 95
write a "one" "two"                         #= 95
write a "x" mask=FFFFF                      #= 95
write a "x" rel=99999999999999999999        #= 95
close a now                                 #= 95
close a &                                   #= 95
start a                                     #= 95
start a over                                #= 95
start a eq                                  #= 95
fault power                                 #= 95
fault sector block=-1                       #= 95
write a "# is no comment here"#and this is  #= 00
write a `a "raw" \string`                   #= 00
write a "a=b\n\té\xff"                      #= 00
start a io                                  #= 00
read a key="x" rel=1                        #= 95
read a                                      #= 00 "# is no comment here"
read a                                      #= 00 "a \"raw\" \\string"
read a                                      #= 00 "a=b\n\té\xff"
rm "T/\x1b[2J\n"                            #= 90
help                                        #= 00 the requests are open, read, ...
help close                                  #= 00 close a file, or just its present reel: close H [norewind | unload | reel]
help me                                     #= 95
