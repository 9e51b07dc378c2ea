*> Writes a file of each organization, and ends without CLOSE in the way that its input names.
identification division.
program-id. ending.
environment division.
input-output section.
file-control.
    select log assign to "LOG".
    select slots assign to "SLOTS" organization relative.
    select loaded assign to "LOADED" organization indexed record key loaded-key.
    select keyed assign to "KEYED" organization indexed access random
        record key keyed-key alternate key keyed-kind with duplicates.
data division.
file section.
fd log.
01 log-record pic 9(6).
fd slots.
01 slots-record pic 9(6).
fd loaded.
01 loaded-key pic 9(6).
fd keyed.
01 keyed-record.
    05 keyed-key pic 9(6).
    05 keyed-kind pic x.
working-storage section.
01 how pic x(10).
01 n pic 9(6).
linkage section.
01 nowhere pic x.
procedure division.
    accept how
    open output log slots loaded keyed
    perform write-one varying n from 1 by 1 until n > 500
    evaluate how
    when "error"
        read log
    when "fault"
        set address of nowhere to null
        move "x" to nowhere
    when "wait"
        display "ready"
        call "C$SLEEP" using 60
    when "commit"
        commit
        display "ready"
        call "C$SLEEP" using 60
    when "busy"
        display "ready"
        perform write-one varying n from 501 by 1 until n > 900000
    end-evaluate
    stop run.
write-one.
    write log-record from n
    write slots-record from n
    write loaded-key from n
    compute keyed-key = 999999 - n
    move "k" to keyed-kind
    write keyed-record.
