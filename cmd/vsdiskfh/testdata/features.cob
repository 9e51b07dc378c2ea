*> What goes beyond single verbs: sorts, print files, declaratives, and files that programs share.
identification division.
program-id. features.
environment division.
input-output section.
file-control.
    select unsorted assign to "PAY/UNSORTED".
    select sorted assign to "sorted-by-name.data".
    select numbered assign to "NUMBERED" organization relative.
    select merged assign to "MERGED" organization indexed record key merged-name.
    select text-file assign to "sorted.txt" organization line sequential.
    select work assign to "WORK".
    select printout assign to "printout.txt".
    select paged assign to "paged.txt".
    select reported assign to "report.txt".
    select common-file assign to "COMMON".
    select named assign to chosen-name.
    select second-view assign to "PAY/UNSORTED".
    select missing assign to "MISSING" organization relative.
    select sparse assign to "SPARSE" organization indexed access dynamic record key sparse-key
        alternate key sparse-note with duplicates suppress when spaces
        alternate key sparse-both = sparse-key sparse-note.
data division.
file section.
fd unsorted.
01 unsorted-record pic x(6).
fd sorted.
01 sorted-record pic x(8).
fd numbered.
01 numbered-record pic x(6).
fd merged.
01 merged-name pic x(6).
fd text-file.
01 text-record pic x(6).
sd work.
01 work-record pic x(6).
fd printout.
01 printout-record pic x(6).
fd paged linage 3 lines at top 1.
01 paged-record pic x(6).
fd reported report is listing.
fd common-file is external.
01 common-record pic x(6).
fd named.
01 named-record pic x(6).
fd second-view.
01 second-record pic x(6).
fd missing.
01 missing-record pic x.
fd sparse.
01 sparse-record.
    05 sparse-key pic x.
    05 sparse-note pic x.
working-storage section.
01 chosen-name pic x(40).
report section.
rd listing.
01 listing-line type detail line plus 1.
    05 column 1 pic x(6) source sorted-record.
procedure division.
declaratives.
on-input section. use after error procedure on input.
    display "input error".
on-extend section. use after error procedure on extend.
    display "extend error".
end declaratives.
main section.
    open output unsorted
    write unsorted-record from "otter" write unsorted-record from "adder" write unsorted-record from "koala"
    close unsorted
    sort work ascending work-record using unsorted giving sorted numbered text-file
    display "sort " sort-return
    open output text-file write text-record from "bison" write text-record from "zebra" close text-file
    merge work ascending work-record using numbered text-file giving merged
    open input merged
    perform 5 times read merged display "merged " merged-name end-perform
    read merged at end display "at end" end-read
    read merged
    close merged
    open extend missing

    open input sorted output printout paged reported
    initiate listing
    write printout-record from "title"
    perform 3 times
        read sorted
        write printout-record from sorted-record after advancing 2 lines
        write paged-record from sorted-record at end-of-page display "end of page" end-write
        generate listing-line
    end-perform
    terminate listing
    close sorted printout paged reported
    open extend printout write printout-record from "more" before advancing page close printout
    open input printout read printout display "printed " printout-record close printout

    open input unsorted second-view
    read unsorted read unsorted read second-view read unsorted
    display "two selects " unsorted-record second-record
    close unsorted second-view

    open output common-file
    write common-record from "main"
    call "sharer"
    close common-file open input common-file
    perform 2 times read common-file display "common " common-record end-perform
    close common-file
    cancel "sharer" open extend common-file call "sharer" close common-file

    move "./first.dat" to chosen-name open output named write named-record from "first" close named
    set environment "DD_ALIAS" to "first.dat"
    move "ALIAS" to chosen-name open input named read named display "alias " named-record close named

    open output sparse
    write sparse-record from "1 " write sparse-record from "3x" write sparse-record from "2x"
    write sparse-record from "2y" invalid key display "invalid key" end-write
    close sparse open input sparse
    move low-values to sparse-note start sparse key >= sparse-note
    perform 2 times read sparse next display "sparse " sparse-record end-perform
    move "2x" to sparse-record read sparse key sparse-both display "by both " sparse-record
    close sparse
    stop run.
end program features.

*> Leaves a file of its own open, for CANCEL to close.
identification division.
program-id. sharer.
environment division.
input-output section.
file-control.
    select common-file assign to "COMMON".
    select optional own assign to "OWN" status st.
data division.
file section.
fd common-file is external.
01 common-record pic x(6).
fd own.
01 own-record pic x(3).
working-storage section.
01 st pic xx.
procedure division.
    write common-record from "called"
    open extend own display "own " st
    write own-record from "own"
    goback.
end program sharer.
