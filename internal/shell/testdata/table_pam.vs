# Appendix B.3: PAM. A READ or REWRITE always has a block number, which rel= gives.
# Each mode begins with the requests that its cells lack.

# Input mode
open f T/F output recsize=2048              #= 00
write f "aa"                                #= 00
write f "bb"                                #= 00
write f "cc"                                #= 00
close f                                     #= 00
open f T/F input via=pam                    #= 00
read f key="bb"                             #= 95
read f hold                                 #= 95
read f key="bb" hold                        #= 95
read f nodata                               #= 95
write f "zz"                                #= 95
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
read f                                      #= 00
start f wait                                #= 00 "aa   ...
read f rel=2                                #= 00
start f wait                                #= 00 "cc   ...
start f wait                                #= 00
close f                                     #= 00

# Output mode
open f T/F output via=pam recsize=2048      #= 00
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
start f hold                                #= 95
start f hold rel=2                          #= 95
start f hold rel=2 range                    #= 95
start f hold list                           #= 95
start f hold retrieval                      #= 95
start f release                             #= 95
start f hold key="b" generic                #= 95
write f "zz"                                #= 00
start f wait                                #= 00
start f wait                                #= 00
start f extend                              #= 00
write f "zz"                                #= 00
start f wait                                #= 00
close f                                     #= 00
open f T/F output via=pam recsize=2048      #= 00
start f io                                  #= 00
close f                                     #= 00
open f T/F output via=pam recsize=2048      #= 00
start f output                              #= 00
close f                                     #= 00

# Io mode
open f T/F output recsize=2048              #= 00
write f "aa"                                #= 00
write f "bb"                                #= 00
write f "cc"                                #= 00
close f                                     #= 00
open f T/F io via=pam                       #= 00
read f key="bb"                             #= 95
read f hold                                 #= 95
read f key="bb" hold                        #= 95
read f nodata                               #= 95
write f "zz" rel=5                          #= 95
write f "zz" eof                            #= 95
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
read f                                      #= 00
start f wait                                #= 00 "aa   ...
read f rel=2                                #= 00
start f wait                                #= 00 "cc   ...
write f "zz"                                #= 00
start f wait                                #= 00
rewrite f "zz"                              #= 00
start f wait                                #= 00
rewrite f "zz" rel=2                        #= 00
start f wait                                #= 00
start f wait                                #= 00
close f                                     #= 00

# Extend mode
open f T/F extend via=pam                   #= 95

# Shared mode
open f T/F shared via=pam                   #= 95
