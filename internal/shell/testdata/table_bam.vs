# Appendix B.2: BAM. START BEGIN is from table 7-2.
# Each mode begins with the requests that its cells lack.

# Input mode
open f T/F output recsize=2048              #= 00
write f "aa"                                #= 00
write f "bb"                                #= 00
write f "cc"                                #= 00
close f                                     #= 00
open f T/F input via=bam                    #= 00
read f key="bb"                             #= 95
read f hold                                 #= 95
read f key="bb" hold                        #= 95
write f "zz"                                #= 95
write f "zz" rel=5                          #= 95
write f "zz" eof                            #= 95
rewrite f "zz"                              #= 95
rewrite f "zz" rel=2                        #= 95
delete f                                    #= 95
delete f rel=2                              #= 95
delete f eof                                #= 95
start f skip=1                              #= 95
start f end                                 #= 95
start f eq rel=2                            #= 95
start f gt rel=1                            #= 95
start f ge rel=2                            #= 95
start f le rel=2                            #= 95
start f lt rel=3                            #= 95
start f eq key="bb"                         #= 95
start f gt key="aa"                         #= 95
start f ge key="bb"                         #= 95
start f wait                                #= 95
start f extend                              #= 95
start f io                                  #= 95
start f output                              #= 95
start f hold                                #= 95
start f hold rel=2                          #= 95
start f hold rel=2 range                    #= 95
start f hold list                           #= 95
start f hold retrieval                      #= 95
start f release                             #= 95
start f hold key="b" generic                #= 95
read f                                      #= 00 "aa   ...
read f rel=2                                #= 00 "bb   ...
read f rel=1                                #= 00 "aa   ...
read f nodata                               #= 00 "bb   ...
start f begin                               #= 00
read f                                      #= 00 "aa   ...
close f                                     #= 00

# Output mode
open f T/F output via=bam recsize=2048      #= 00
read f                                      #= 95
read f rel=2                                #= 95
read f key="bb"                             #= 95
read f hold                                 #= 95
read f key="bb" hold                        #= 95
read f nodata                               #= 95
write f "zz" rel=5                          #= 95
write f "zz" eof                            #= 95
rewrite f "zz"                              #= 95
rewrite f "zz" rel=2                        #= 95
delete f                                    #= 95
delete f rel=2                              #= 95
delete f eof                                #= 95
start f begin                               #= 95
start f skip=1                              #= 95
start f end                                 #= 95
start f eq rel=2                            #= 95
start f gt rel=1                            #= 95
start f ge rel=2                            #= 95
start f le rel=2                            #= 95
start f lt rel=3                            #= 95
start f eq key="bb"                         #= 95
start f gt key="aa"                         #= 95
start f ge key="bb"                         #= 95
start f wait                                #= 95
start f hold                                #= 95
start f hold rel=2                          #= 95
start f hold rel=2 range                    #= 95
start f hold list                           #= 95
start f hold retrieval                      #= 95
start f release                             #= 95
start f hold key="b" generic                #= 95
write f "zz"                                #= 00
start f extend                              #= 00
write f "zz"                                #= 00
close f                                     #= 00
open f T/F output via=bam recsize=2048      #= 00
start f io                                  #= 00
close f                                     #= 00
open f T/F output via=bam recsize=2048      #= 00
start f output                              #= 00
close f                                     #= 00

# Io mode
open f T/F output recsize=2048              #= 00
write f "aa"                                #= 00
write f "bb"                                #= 00
write f "cc"                                #= 00
close f                                     #= 00
open f T/F io via=bam                       #= 00
read f key="bb"                             #= 95
read f key="bb" hold                        #= 95
write f "zz" rel=5                          #= 95
write f "zz" eof                            #= 95
rewrite f "zz" rel=2                        #= 95
delete f                                    #= 95
delete f rel=2                              #= 95
delete f eof                                #= 95
start f begin                               #= 95
start f skip=1                              #= 95
start f end                                 #= 95
start f eq rel=2                            #= 95
start f gt rel=1                            #= 95
start f ge rel=2                            #= 95
start f le rel=2                            #= 95
start f lt rel=3                            #= 95
start f eq key="bb"                         #= 95
start f gt key="aa"                         #= 95
start f ge key="bb"                         #= 95
start f wait                                #= 95
start f extend                              #= 95
start f io                                  #= 95
start f output                              #= 95
start f hold                                #= 95
start f hold rel=2                          #= 95
start f hold rel=2 range                    #= 95
start f hold list                           #= 95
start f hold retrieval                      #= 95
start f release                             #= 95
start f hold key="b" generic                #= 95
read f                                      #= 00 "aa   ...
read f rel=2                                #= 00 "bb   ...
read f rel=1                                #= 00 "aa   ...
read f hold                                 #= 00 "bb   ...
read f rel=1                                #= 00 "aa   ...
read f nodata                               #= 00 "bb   ...
write f "zz"                                #= 00
read f rel=1                                #= 00 "aa   ...
read f hold                                 #= 00 "bb   ...
rewrite f "bb"                              #= 00
close f                                     #= 00

# Extend mode
open f T/F output recsize=2048              #= 00
write f "aa"                                #= 00
write f "bb"                                #= 00
write f "cc"                                #= 00
close f                                     #= 00
open f T/F extend via=bam                   #= 00
read f                                      #= 95
read f rel=2                                #= 95
read f key="bb"                             #= 95
read f hold                                 #= 95
read f key="bb" hold                        #= 95
read f nodata                               #= 95
write f "zz" rel=5                          #= 95
write f "zz" eof                            #= 95
rewrite f "zz"                              #= 95
rewrite f "zz" rel=2                        #= 95
delete f                                    #= 95
delete f rel=2                              #= 95
delete f eof                                #= 95
start f begin                               #= 95
start f skip=1                              #= 95
start f end                                 #= 95
start f eq rel=2                            #= 95
start f gt rel=1                            #= 95
start f ge rel=2                            #= 95
start f le rel=2                            #= 95
start f lt rel=3                            #= 95
start f eq key="bb"                         #= 95
start f gt key="aa"                         #= 95
start f ge key="bb"                         #= 95
start f wait                                #= 95
start f hold                                #= 95
start f hold rel=2                          #= 95
start f hold rel=2 range                    #= 95
start f hold list                           #= 95
start f hold retrieval                      #= 95
start f release                             #= 95
start f hold key="b" generic                #= 95
write f "zz"                                #= 00
start f extend                              #= 00
write f "zz"                                #= 00
close f                                     #= 00
open f T/F output recsize=2048              #= 00
write f "aa"                                #= 00
write f "bb"                                #= 00
write f "cc"                                #= 00
close f                                     #= 00
open f T/F extend via=bam                   #= 00
start f io                                  #= 00
close f                                     #= 00
open f T/F output recsize=2048              #= 00
write f "aa"                                #= 00
write f "bb"                                #= 00
write f "cc"                                #= 00
close f                                     #= 00
open f T/F extend via=bam                   #= 00
start f output                              #= 00
close f                                     #= 00

# Shared mode
open f T/F shared via=bam                   #= 95
