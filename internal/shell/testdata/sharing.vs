# Chapter 8, and extension rights (15.3.3).

open a ZOO/KEYS output org=indexed recsize=4 key=0:2 alt=2:2 #= 00
write a "aa11"                              #= 00
write a "bb22"                              #= 00
write a "cc33"                              #= 00
close a                                     #= 00
open ac ZOO/LINES output recsize=2          #= 00
write ac "l1"                               #= 00
write ac "l2"                               #= 00
write ac "l3"                               #= 00
close ac                                    #= 00
open a ZOO/KEYS shared task=ann             #= 00
open ac ZOO/LINES shared task=ann           #= 00
open b ZOO/KEYS shared task=bob             #= 00
open bc ZOO/LINES shared task=bob timeout=0 #= 00
open c ZOO/KEYS shared timeout=0.01         #= 00

# A hold stops other holds, whatever the path, but no plain read.
read a key="aa" hold                        #= 00 "aa11"
read b key="aa" hold                        #= 70 gave up waiting for what is held by task ann
read b key="11" path=1 hold                 #= 70
read c key="aa" hold                        #= 70 gave up waiting for what is held by task ann
start b hold                                #= 70
read b key="aa"                             #= 00 "aa11"
rewrite b "aa99"                            #= 95

# 8.3: what ends an implicit hold. A rewrite:
rewrite a "aa12"                            #= 00
rewrite a "aa13"                            #= 95
read b key="aa" hold                        #= 00 "aa12"
# a write to any shared file:
write bc "l4"                               #= 00
rewrite b "aa99"                            #= 95
read a key="aa" hold                        #= 00 "aa12"
# a read with hold in another file:
read ac hold                                #= 00 "l1"
rewrite a "aa99"                            #= 95
read b key="aa" hold                        #= 00 "aa12"
# an explicit hold, and a release:
start b hold key="zz"                       #= 00
read a key="aa" hold                        #= 00 "aa12"
start a release                             #= 00
read c key="aa" hold                        #= 00 "aa12"
# closing the file:
close c                                     #= 00
read a key="aa" hold                        #= 00 "aa12"
# and a delete.
delete a                                    #= 00
start b release                             #= 00
write b "aa11"                              #= 00

# A hold on what does not exist stops it from being written, by others only.
start a hold key="d" generic                #= 00
write b "dd44"                              #= 70
write b "ee55"                              #= 00
write a "dd44"                              #= 00
start a release                             #= 00
start ac hold rel=6                         #= 00
write bc "l5"                               #= 00
write bc "l6"                               #= 70
start ac release                            #= 00
start ac hold rel=3 range                   #= 00
read bc rel=2 hold                          #= 00 "l2"
read bc rel=4 hold                          #= 70
write bc "l6"                               #= 70
read ac rel=4 hold                          #= 00 "l4"
rewrite ac "L4"                             #= 00
read bc rel=4 hold                          #= 70
start ac release                            #= 00

# A waiting task gets the record as the holder left it.
read a key="bb" hold                        #= 00 "bb22"
read b key="bb" hold &                      #= -- task bob is waiting
read bc                                     #= 95 task bob has a request in the background: collect it with wait b
rewrite a "bb23"                            #= 00
wait b                                      #= 00 "bb23"
read a key="bb" hold &                      #= -- task ann is waiting
delete b                                    #= 00
wait a                                      #= 23
read a key="cc" hold &                      #= 00 "cc33"
read b key="cc" hold &                      #= -- task bob is waiting
wait b                                      #= 70 gave up waiting for what is held by task ann
wait b                                      #= 95
start a release                             #= 00

# 8.6: a list is held when it is complete, all of it or none.
start a hold key="aa" list                  #= 00
read a key="cc"                             #= 86
read b key="aa" hold                        #= 00 "aa11"
start ac hold                               #= 70
read bc rel=1 hold                          #= 00 "l1"
start bc release                            #= 00
start a hold key="aa" list                  #= 00
start a hold key="cc" list                  #= 00
start ac hold                               #= 00
read b key="aa" hold                        #= 70
read b key="cc" hold                        #= 70
read a key="cc" hold                        #= 00 "cc33"
rewrite a "cc34"                            #= 00
start a release                             #= 00
read b key="aa" hold                        #= 00 "aa11"
read bc rel=1 hold                          #= 70
start ac release                            #= 00
# A release drops a list that is not complete.
start a hold list                           #= 00
start a release                             #= 00
read a key="aa"                             #= 00 "aa11"
start a hold list retrieval                 #= 00
start a hold key="aa"                       #= 86

# 8.7: many may hold for retrieval, and nobody may change the records.
start a hold retrieval                      #= 00
start b hold key="a" generic retrieval      #= 00
start b release                             #= 00
read b key="aa" hold                        #= 00 "aa11"
rewrite b "aa99"                            #= 95
write b "ff66"                              #= 70
start b hold key="aa"                       #= 70
read a key="aa" hold                        #= 00 "aa11"
delete a                                    #= 95
write a "ff66"                              #= 86
start a hold key="a" generic                #= 86
start a release                             #= 00

# 15.2.2: truncating a shared file.
start bc begin                              #= 00
read bc                                     #= 00 "l1"
read ac rel=2                               #= 00 "l2"
start ac end                                #= 86
start ac hold                               #= 00
start ac end                                #= 00
start bc skip=3                             #= 10
read bc                                     #= 00 "l2"
read bc                                     #= 10
write ac "n3"                               #= 00
read bc                                     #= 00 "n3"
start ac release                            #= 00

# 15.3.3: one task at a time may add holds as it goes.
start a hold key="aa"                       #= 00
rights a claim                              #= 86
start a release                             #= 00
rights a claim                              #= 00
rights b claim                              #= 95 the extension rights are held by task ann
start a hold key="aa"                       #= 00
start a hold key="cc" list                  #= 00
read b key="cc" hold                        #= 70
rights b claim &                            #= -- task bob is waiting
rights a free                               #= 00
wait b                                      #= 00
start a hold key="dd"                       #= 86
read b key="aa" hold                        #= 70
start a release                             #= 00
start b release                             #= 00
rights a claim                              #= 95
close b                                     #= 00
close bc                                    #= 00
rights a claim                              #= 00
