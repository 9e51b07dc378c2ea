# Tables 8-1 and 8-2. Task a issues two holds; task b then finds out what a holds.

open a ZOO/ONE output org=indexed recsize=3 key=0:3 #= 00
write a "Mab"                               #= 00
write a "McA"                               #= 00
write a "McB"                               #= 00
write a "Zed"                               #= 00
close a                                     #= 00
open a2 ZOO/TWO output org=indexed recsize=3 key=0:3 #= 00
write a2 "McA"                              #= 00
close a2                                    #= 00
open a ZOO/ONE shared                       #= 00
open a2 ZOO/TWO shared task=a               #= 00
open b ZOO/ONE shared                       #= 00
open b2 ZOO/TWO shared task=b               #= 00

# 8-1, file then file: the first hold is maintained.
start a hold                                #= 00
start a hold                                #= 00
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 70 gave up waiting for what is held by task a
start a release                             #= 00
start b release                             #= 00

# 8-1, file then generic key: the first hold is maintained.
start a hold                                #= 00
start a hold key="Mc" generic               #= 00
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 70 gave up waiting for what is held by task a
start a release                             #= 00
start b release                             #= 00

# 8-1, file then READ HOLD: the first hold is maintained.
start a hold                                #= 00
read a key="McA" hold                       #= 00 "McA"
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 70 gave up waiting for what is held by task a
start a release                             #= 00
start b release                             #= 00

# 8-1, file then START HOLD of a record: the first hold is maintained.
start a hold                                #= 00
start a hold key="McA"                      #= 00
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 70 gave up waiting for what is held by task a
start a release                             #= 00
start b release                             #= 00

# 8-1, generic key then file: an error.
start a hold key="Mc" generic               #= 00
start a hold                                #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-1, generic key then generic key: the first hold is maintained.
start a hold key="Mc" generic               #= 00
start a hold key="Mc" generic               #= 00
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-1, generic key then READ HOLD: the first hold is maintained.
start a hold key="Mc" generic               #= 00
read a key="McA" hold                       #= 00 "McA"
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-1, generic key then START HOLD of a record: the first hold is maintained.
start a hold key="Mc" generic               #= 00
start a hold key="McA"                      #= 00
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-1, READ HOLD then file: the first hold is released.
read a key="McA" hold                       #= 00 "McA"
start a hold                                #= 00
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 70 gave up waiting for what is held by task a
start a release                             #= 00
start b release                             #= 00

# 8-1, READ HOLD then generic key: the first hold is released.
read a key="McA" hold                       #= 00 "McA"
start a hold key="Mc" generic               #= 00
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-1, READ HOLD then READ HOLD: the first hold is released.
read a key="McA" hold                       #= 00 "McA"
read a key="McA" hold                       #= 00 "McA"
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 00 "McB"
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-1, READ HOLD then START HOLD of a record: the first hold is released.
read a key="McA" hold                       #= 00 "McA"
start a hold key="McA"                      #= 00
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 00 "McB"
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-1, START HOLD of a record then file: an error.
start a hold key="McA"                      #= 00
start a hold                                #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 00 "McB"
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-1, START HOLD of a record then generic key: an error.
start a hold key="McA"                      #= 00
start a hold key="Mc" generic               #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 00 "McB"
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-1, START HOLD of a record then READ HOLD: an error.
start a hold key="McA"                      #= 00
read a key="McA" hold                       #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 00 "McB"
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-1, START HOLD of a record then START HOLD of a record: the first hold is maintained.
start a hold key="McA"                      #= 00
start a hold key="McA"                      #= 00
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="McB" hold                       #= 00 "McB"
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# Under table 8-1: a subset of a generic key keeps the first hold, and a superset is an error.
start a hold key="M" generic                #= 00
start a hold key="Mc" generic               #= 00
read b key="Mab" hold                       #= 70 gave up waiting for what is held by task a
start a release                             #= 00
start a hold key="Mc" generic               #= 00
start a hold key="M" generic                #= 86
read b key="Mab" hold                       #= 00 "Mab"
start a release                             #= 00
start b release                             #= 00

# 8-2, file then file: an error.
start a hold                                #= 00
start a2 hold                               #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b2 key="McA" hold                      #= 00 "McA"
start a release                             #= 00
start a2 release                            #= 00
start b release                             #= 00

# 8-2, file then generic key: an error.
start a hold                                #= 00
start a2 hold key="Mc" generic              #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b2 key="McA" hold                      #= 00 "McA"
start a release                             #= 00
start a2 release                            #= 00
start b release                             #= 00

# 8-2, file then READ HOLD: an error.
start a hold                                #= 00
read a2 key="McA" hold                      #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b2 key="McA" hold                      #= 00 "McA"
start a release                             #= 00
start a2 release                            #= 00
start b release                             #= 00

# 8-2, file then START HOLD of a record: an error.
start a hold                                #= 00
start a2 hold key="McA"                     #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b2 key="McA" hold                      #= 00 "McA"
start a release                             #= 00
start a2 release                            #= 00
start b release                             #= 00

# 8-2, generic key then file: an error.
start a hold key="Mc" generic               #= 00
start a2 hold                               #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b2 key="McA" hold                      #= 00 "McA"
start a release                             #= 00
start a2 release                            #= 00
start b release                             #= 00

# 8-2, generic key then generic key: an error.
start a hold key="Mc" generic               #= 00
start a hold key="Z" generic                #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-2, generic key then READ HOLD: an error.
start a hold key="Mc" generic               #= 00
read a key="Zed" hold                       #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-2, generic key then START HOLD of a record: an error.
start a hold key="Mc" generic               #= 00
start a hold key="Zed"                      #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-2, READ HOLD then file: the first hold is released.
read a key="McA" hold                       #= 00 "McA"
start a2 hold                               #= 00
read b key="McA" hold                       #= 00 "McA"
read b2 key="McA" hold                      #= 70 gave up waiting for what is held by task a
start a release                             #= 00
start a2 release                            #= 00
start b release                             #= 00

# 8-2, READ HOLD then generic key: the first hold is released.
read a key="McA" hold                       #= 00 "McA"
start a hold key="Z" generic                #= 00
read b key="McA" hold                       #= 00 "McA"
read b key="Zed" hold                       #= 70 gave up waiting for what is held by task a
start a release                             #= 00
start b release                             #= 00

# 8-2, READ HOLD then READ HOLD: the first hold is released.
read a key="McA" hold                       #= 00 "McA"
read a key="Zed" hold                       #= 00 "Zed"
read b key="McA" hold                       #= 00 "McA"
read b key="Zed" hold                       #= 70 gave up waiting for what is held by task a
start a release                             #= 00
start b release                             #= 00

# 8-2, READ HOLD then START HOLD of a record: the first hold is released.
read a key="McA" hold                       #= 00 "McA"
start a hold key="Zed"                      #= 00
read b key="McA" hold                       #= 00 "McA"
read b key="Zed" hold                       #= 70 gave up waiting for what is held by task a
start a release                             #= 00
start b release                             #= 00

# 8-2, START HOLD of a record then file: an error.
start a hold key="McA"                      #= 00
start a2 hold                               #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b2 key="McA" hold                      #= 00 "McA"
start a release                             #= 00
start a2 release                            #= 00
start b release                             #= 00

# 8-2, START HOLD of a record then generic key: an error.
start a hold key="McA"                      #= 00
start a hold key="Z" generic                #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-2, START HOLD of a record then READ HOLD: an error.
start a hold key="McA"                      #= 00
read a key="Zed" hold                       #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00

# 8-2, START HOLD of a record then START HOLD of a record: an error.
start a hold key="McA"                      #= 00
start a hold key="Zed"                      #= 86
read b key="McA" hold                       #= 70 gave up waiting for what is held by task a
read b key="Zed" hold                       #= 00 "Zed"
start a release                             #= 00
start b release                             #= 00
