# Opening and closing (chapter 6), and the kinds of file (chapters 8.9 and 13).

open a zoo/f output                         #= 00
write a "first"                             #= 00
open b ZOO/F input                          #= 92
open b ZOO/F output                         #= 92
close a                                     #= 00
stat Zoo/F                                  #= 00 ZOO/F org=consecutive fixed recsize=80 records=1 ...
open a ZOO/NONE input                       #= 90
open a NONE/F io                            #= 90
open a ZOO/NONE shared                      #= 90
open a NOLIBRARY output                     #= 94

# Output replaces a file when it is closed, and not before.
open a ZOO/F output recsize=3               #= 00
write a "new"                               #= 00
abort a                                     #= 00
stat ZOO/F                                  #= 00 ZOO/F org=consecutive fixed recsize=80 records=1 ...
open a ZOO/F output recsize=3               #= 00
close a                                     #= 00
stat ZOO/F                                  #= 00 ZOO/F org=consecutive fixed recsize=3 records=0 ...

# 6.4: attributes that are given must be the file's.
open a ZOO/F input org=indexed              #= 94 the file's organization is consecutive, not indexed
open a ZOO/F io recsize=80                  #= 94
open a ZOO/F io variable                    #= 94
open a ZOO/F io key=0:2                     #= 94
open a ZOO/F io type=print                  #= 94
open a ZOO/F io colour=red                  #= 95
open a ZOO/F io org=consecutive recsize=3   #= 00
close a                                     #= 00

# The limits of table 2-1, 3.4.3 and 3.5.1.
open a ZOO/L output recsize=2049            #= 94
open a ZOO/L output recsize=2025 variable   #= 94
open a ZOO/L output org=relative recsize=2041 #= 94
open a ZOO/L output org=relative compress   #= 94
open a ZOO/L output org=indexed recsize=2041 key=0:1 #= 94
open a ZOO/L output org=indexed             #= 94
open a ZOO/L output org=indexed key=78:3    #= 94
open a ZOO/L output org=indexed recsize=300 key=0:256 #= 94
open a ZOO/L output org=indexed recsize=300 key=0:200 alt=200:56 #= 94
open a ZOO/L output org=nonesuch            #= 94
open a ZOO/L output buffers=10              #= 94
open a ZOO/L output org=indexed recsize=2040 key=0:200 alt=200:55 buffers=60 #= 00
close a                                     #= 00

# Possession: input goes with input, shared with shared, and nothing else.
open a ZOO/F input                          #= 00
open b ZOO/F input                          #= 00
close b                                     #= 00
open b ZOO/F output                         #= 92
open b ZOO/F io                             #= 92
open b ZOO/F extend                         #= 92
open b ZOO/F shared                         #= 92
close a                                     #= 00
open a ZOO/F io                             #= 00
open b ZOO/F input                          #= 92
open b ZOO/F output                         #= 92
open b ZOO/F io                             #= 92
open b ZOO/F extend                         #= 92
open b ZOO/F shared                         #= 92
close a                                     #= 00
open a ZOO/F extend                         #= 00
open b ZOO/F input                          #= 92
open b ZOO/F output                         #= 92
open b ZOO/F io                             #= 92
open b ZOO/F extend                         #= 92
open b ZOO/F shared                         #= 92
close a                                     #= 00
open a ZOO/F shared                         #= 00
open b ZOO/F input                          #= 92
open b ZOO/F output                         #= 92
open b ZOO/F io                             #= 92
open b ZOO/F extend                         #= 92
open b ZOO/F shared                         #= 00
close b                                     #= 00
open b ZOO/F shared task=a                  #= 92
rm ZOO/F                                    #= 92
mv ZOO/F ZOO/G                              #= 92
close a                                     #= 00

# Renaming, scratching, and the label's fields. The class is recorded, not enforced.
mv ZOO/F ZOO/L                              #= 91
mv ZOO/F farm/g                             #= 00
rm ZOO/F                                    #= 90
stat FARM                                   #= 94
rm FARM/G                                   #= 00
open a ZOO/KEPT output expires=2999-01-01 creator=GSD class=# #= 00
close a                                     #= 00
stat ZOO/KEPT                               #= 00 ZOO/KEPT org=consecutive fixed recsize=80 records=0 used=0 blocks=0 extents=0 creator=GSD class=# expires=2999-01-01
rm ZOO/KEPT                                 #= 93
mv ZOO/KEPT ZOO/OTHER                       #= 93
open a ZOO/KEPT output                      #= 93
open a ZOO/KEPT extend                      #= 00
write a "more"                              #= 00
close a                                     #= 00
open a ZOO/OLD output expires=1984-01-01    #= 00
close a                                     #= 00
rm ZOO/OLD                                  #= 00

# A work file lasts until it is closed, a temporary file until the volume is unmounted.
open w # output recsize=1                   #= 00
write w "w"                                 #= 00
start w io                                  #= 00
read w                                      #= 00 "w"
stat w                                      #= 00 #WORK/WORK0001 ...
close w                                     #= 00
open w #WORK/WORK0001 input                 #= 90
open w ZOO/## output recsize=1              #= 00
write w "t"                                 #= 00
close w                                     #= 00
open w #WORK/WORK0002 input                 #= 00
read w                                      #= 00 "t"
mount                                       #= 00
open w #WORK/WORK0002 input                 #= 90

# Print, program and WP files.
open p ZOO/PRINT output type=print          #= 00
write p "\x00\x01A line"                    #= 00
stat p                                      #= 00 ZOO/PRINT org=consecutive compressed recsize=134 ...
start p io                                  #= 00
read p                                      #= 00 "\x00\x01A line"
close p                                     #= 00
open p ZOO/P output type=print recsize=135  #= 94
open p ZOO/P output type=program recsize=80 #= 94
open p ZOO/P output type=wp org=relative    #= 94
open p ZOO/P output type=program            #= 00
stat p                                      #= 00 ZOO/P org=consecutive fixed recsize=1024 ...
open q ZOO/Q output type=wp                 #= 00
stat q                                      #= 00 ZOO/Q org=consecutive fixed recsize=256 ...

# The blank of a code page pads records and keys.
open e ZOO/E output org=indexed recsize=3 key=0:2 charset=cp037 #= 00
write e "\xc1"                              #= 00
close e                                     #= 00
open e ZOO/E input                          #= 00
read e key="\xc1"                           #= 00 "\xc1@@"
