# The manual's table of requests for records in consecutive tape files (appendix B.1).

# Output: WRITE and START WAIT.
open t CARDS output recsize=20 tapeblock=40 #= 00
write t "one"                 #= 00
write t "two"                 #= 00
write t "three"               #= 00
write t "this is more than twenty bytes" #= 97
write t "x" rel=2             #= 95
write t "x" eof               #= 95
start t wait                  #= 00
read t                        #= 95
rewrite t "x"                 #= 95
delete t                      #= 95
start t io                    #= 95
sync t                        #= 95
open u OTHER output           #= 92
close t norewind              #= 00

# Input: READ, READ NODATA and START WAIT.
open t CARDS io               #= 95
open t CARDS shared           #= 95
open t MISSING input          #= 90
open t 1 input                #= 00
read t                        #= 00 "one                 "
read t nodata                 #= 00 "two                 "
start t wait                  #= 00
read t hold                   #= 95
read t rel=1                  #= 95
read t key="one"              #= 95
write t "x"                   #= 95
rewrite t "x"                 #= 95
delete t                      #= 95
start t begin                 #= 95
start t skip=1                #= 95
start t end                   #= 95
start t hold                  #= 95
read t                        #= 00 "three               "
read t                        #= 10
read t                        #= 10
close t                       #= 00

# Extend: WRITE and START WAIT.
open t CARDS extend           #= 00
write t "four"                #= 00
start t wait                  #= 00
read t                        #= 95
rewrite t "x"                 #= 95
delete t                      #= 95
close t unload                #= 00
open t CARDS input            #= 95
mount                         #= 00

# Only consecutive files; and erasing must be meant (12.1, 12.5).
open t KEYED output org=indexed key=0:1 #= 94
open t SLOTS output org=relative #= 94
open t SECOND output variable #= 00
close t                       #= 00
open t CARDS extend           #= 91
open t CARDS output           #= 91

# BAM and PAM move the tape's own blocks (12.3).
open t CARDS input via=bam    #= 00
read t                        #= 00 "one                 two                 "
read t rel=1                  #= 95
read t hold                   #= 95
start t begin                 #= 95
start t wait                  #= 00
read t nodata                 #= 00 "three               "
read t                        #= 00 "four                "
read t                        #= 10
close t                       #= 00
open t RAW output via=pam tapeblock=18 #= 00
write t "odd"                 #= 00
write t "too soon"            #= 95
start t wait                  #= 00
write t "nineteen characters" #= 97
rewrite t "x"                 #= 95
write t "last"                #= 00
close t                       #= 00
open t RAW extend via=pam     #= 00
write t "more"                #= 00
close t                       #= 00
open t RAW input via=pam      #= 00
read t rel=1                  #= 95
read t                        #= 00
read t                        #= 95
start t wait                  #= 00 "odd"
read t                        #= 00
start t wait                  #= 00 "last"
read t                        #= 00
start t wait                  #= 00 "more"
read t                        #= 10
close t                       #= 00

# CLOSE REEL leaves the file open (12.6).
open t LONG output variable   #= 00
write t "first reel"          #= 00
write t "skipped"             #= 00
close t reel                  #= 00
write t "second reel"         #= 00
close t reel                  #= 34
close t                       #= 00
mount                         #= 00
open t LONG input             #= 00
read t                        #= 00 "first reel"
close t reel                  #= 00
read t                        #= 00 "second reel"
read t                        #= 10
close t                       #= 00
mount                         #= 00
open t LONG input onereel     #= 00
read t                        #= 00 "first reel"
read t                        #= 00 "skipped"
read t                        #= 10
close t                       #= 00
