*> Brings about each status. A line has the standard's status, the one given, and the occasion.
*> An occasion marked ! is one on which GnuCOBOL's own files depart from the standard.
identification division.
program-id. statuses.
environment division.
input-output section.
file-control.
    select sq assign to "SQ" status st.
    select optional sq-optional assign to "SQOPT" status st.
    select sq-varying assign to "SQVAR" status st.
    select sq-short assign to "SQVAR" status st.
    select sq-locked assign to "SQLOCK" status st.
    select common-file assign to "COMMON" status st.
    select unnamed assign to blank-name status st.
    select rl assign to "RL" organization relative relative key digit status st.
    select rl-dynamic assign to "RL" organization relative access dynamic relative key slot status st.
    select optional rl-optional assign to "RLOPT" organization relative access dynamic
        relative key slot status st.
    select ix assign to "IX" organization indexed record key ix-key
        alternate key ix-kind with duplicates alternate key ix-code status st.
    select dy assign to "IX" organization indexed access dynamic record key dy-key
        alternate key dy-kind with duplicates alternate key dy-code status st.
    select ix-other assign to "IX" organization indexed record key other-key status st.
    select ix-as-sq assign to "IX" status st.
data division.
file section.
fd sq.
01 sq-record pic x(4).
fd sq-optional.
01 sq-optional-record pic x(4).
fd sq-varying record varying 2 to 8 depending on len.
01 varying-record pic x(8).
fd sq-short record varying 2 to 4.
01 short-record pic x(4).
01 shorter-record pic xx.
fd sq-locked.
01 locked-record pic x.
fd common-file is external.
01 common-record pic x.
fd unnamed.
01 unnamed-record pic x.
fd rl.
01 rl-record pic x(4).
fd rl-dynamic.
01 dynamic-record pic x(4).
fd rl-optional record varying 2 to 8 depending on len.
01 rl-optional-record pic x(8).
fd ix.
01 ix-record.
    05 ix-key pic xx.
    05 ix-kind pic x.
    05 ix-code pic x.
fd dy.
01 dy-record.
    05 dy-key.
        10 dy-part pic x.
        10 filler pic x.
    05 dy-kind pic x.
    05 dy-code pic x.
fd ix-other.
01 other-record.
    05 filler pic x.
    05 other-key pic xxx.
fd ix-as-sq.
01 as-sq-record pic x(4).
working-storage section.
01 st pic xx.
01 len pic 99.
01 digit pic 9.
01 slot pic 999.
01 blank-name pic x(10) value spaces.
procedure division.
sequential-files.
    open input sq display "35 " st " open input, no file"
    open i-o sq display "35 " st " open i-o, no file"
    open extend sq display "35 " st " open extend, no file"
    open output unnamed display "31 " st " no name"
    close sq display "42 " st " close, not open"
    read sq display "47 " st " read, not open"
    write sq-record display "48 " st " write, not open"
    rewrite sq-record display "49 " st " rewrite, not open"
    open output sq display "00 " st " open output"
    open output sq display "41 " st " open twice"
    write sq-record from "one"
    read sq display "47 " st " read in output"
    close sq reel display "07 " st " close reel"
    write sq-record from "two" display "00 " st " write after close reel"
    close sq unit for removal display "07 " st " close unit"
    close sq with no rewind display "07 " st " close no rewind"
    open extend sq write sq-record from "tri" close sq
    open i-o sq
    rewrite sq-record display "43 " st " rewrite before a read"
    write sq-record display "48 " st " write in i-o"
    read sq rewrite sq-record from "ONE" display "00 " st " rewrite"
    rewrite sq-record display "43 " st " rewrite twice"
    read sq read sq display "00 " st " read " sq-record
    read sq display "10 " st " read at the end"
    read sq display "46 " st " read after the end"
    close sq open input sq
    read sq display "00 " st " read " sq-record
    rewrite sq-record display "49 " st " rewrite in input"
    close sq
    delete file sq display "00 " st " delete file"
    delete file sq display "35 " st " delete file again"

    open input sq-optional display "05 " st " optional input"
    read sq-optional display "10 " st " read of an absent file"
    read sq-optional display "46 " st " and again"
    close sq-optional display "00 " st " close of an absent file"
    open extend sq-optional display "05 " st " optional extend"
    close sq-optional open input sq-optional display "00 " st " that made it"
    close sq-optional

    open output sq-locked close sq-locked with lock display "00 " st " close with lock"
    open input sq-locked display "38 " st " open after lock"

    open output common-file call "sharer" cancel "sharer"
    close common-file display "00 " st " ! CANCEL leaves an EXTERNAL file open"

    open output sq-varying
    move 1 to len write varying-record display "44 " st " too short"
    move 8 to len write varying-record from "abcdefgh"
    move 3 to len write varying-record from "xyz"
    move 9 to len write varying-record display "44 " st " ! DEPENDING ON is too long"
    close sq-varying open i-o sq-varying
    read sq-varying display "00 " st " length " len
    move 7 to len rewrite varying-record display "44 " st " rewrite with another length"
    read sq-varying display "00 " st " length " len
    rewrite varying-record display "00 " st " ! rewrite of a short record"
    close sq-varying open input sq-short
    read sq-short display "04 " st " ! a record longer than the program's"
    close sq-short.
relative-files.
    open output rl
    perform 9 times write rl-record from "slot" end-perform
    display "00 " st " last slot " digit
    write rl-record display "24 " st " ! the number does not fit the key of a write"
    close rl open i-o rl-dynamic
    move 12 to slot write dynamic-record from "far"
    write dynamic-record display "22 " st " slot taken"
    move 10 to slot delete rl-dynamic
    move 0 to slot write dynamic-record display "24 " st " slot 0"
    move 11 to slot read rl-dynamic display "23 " st " empty slot"
    read rl-dynamic next display "46 " st " ! next after a failed read"
    move 11 to slot rewrite dynamic-record display "23 " st " ! rewrite of an empty slot"
    move 11 to slot delete rl-dynamic
    move 11 to slot delete rl-dynamic display "23 " st " ! delete of an empty slot"
    move 11 to slot start rl-dynamic key < slot
    read rl-dynamic next display "00 " st " start less " slot
    move 12 to slot start rl-dynamic key > slot display "23 " st " start beyond the end"
    read rl-dynamic next display "46 " st " next after a failed start"
    close rl-dynamic open input rl
    perform 10 times read rl end-perform
    display "14 " st " the number does not fit the key of a read"
    delete rl display "49 " st " delete in input"
    close rl open input rl-optional
    move 1 to slot read rl-optional display "23 " st " ! random read of an absent file"
    start rl-optional key = slot display "23 " st " start of an absent file"
    close rl-optional open i-o rl-optional display "05 " st " optional i-o"
    move 3 to len write rl-optional-record from "abc"
    move 8 to len rewrite rl-optional-record from "abcdefgh"
    move 0 to len read rl-optional display "00 " st " ! rewritten longer " len
    close rl-optional.
indexed-files.
    open output ix
    write ix-record from "20a1" display "00 " st " write"
    write ix-record from "10a2" display "21 " st " write out of order"
    write ix-record from "20a2" display "21 " st " write the same key in order"
    write ix-record from "30a1" display "22 " st " ! unique alternate taken"
    close ix open extend ix
    write ix-record from "31a3" display "02 " st " duplicate alternate"
    close ix open i-o dy
    write dy-record from "10a4" display "02 " st " duplicate with a lower key"
    write dy-record from "10b5" display "22 " st " key taken"
    write dy-record from "40b5"
    rewrite dy-record from "40b5" display "00 " st " rewrite"
    rewrite dy-record from "40b4" display "22 " st " rewrite to a taken alternate"
    rewrite dy-record from "41b6" display "23 " st " rewrite of no record"
    delete dy display "23 " st " delete of no record"
    rewrite dy-record from "31a7" display "00 " st " rewrite that keeps its duplicate"
    move "a" to dy-kind read dy key dy-kind display "02 " st " ! a duplicate follows " dy-record
    read dy next read dy next display "00 " st " the last duplicate written " dy-record
    move "3" to dy-part start dy key = dy-part
    read dy next display "00 " st " partial key " dy-record
    move "3" to dy-part start dy key > dy-part
    read dy next display "00 " st " above a partial key " dy-record
    move "30" to dy-key start dy key <= dy-key
    read dy previous display "00 " st " not above " dy-record
    read dy previous display "00 " st " previous " dy-record
    read dy previous display "10 " st " before the first"
    start dy last read dy next display "00 " st " last " dy-record
    start dy first read dy next display "00 " st " first " dy-record
    unlock dy display "00 " st " unlock"
    close dy open i-o ix
    delete ix display "43 " st " delete before a read"
    read ix delete ix display "00 " st " delete " ix-record
    read ix rewrite ix-record display "00 " st " ! sequential rewrite with a unique alternate"
    read ix rewrite ix-record from "32c8" display "21 " st " ! rewrite with another key"
    close ix open extend ix
    write ix-record from "05z9" display "21 " st " ! extend below the last key"
    close ix
    open input ix-other display "39 " st " ! other keys" close ix-other
    open input ix-as-sq display "39 " st " ! another organization" close ix-as-sq
    stop run.
end program statuses.

identification division.
program-id. sharer.
environment division.
input-output section.
file-control.
    select common-file assign to "COMMON".
data division.
file section.
fd common-file is external.
01 common-record pic x.
procedure division.
    write common-record
    goback.
end program sharer.
