*> Stores 5,000 animals in no particular order, and then looks 1,000 of them up.
identification division.
program-id. zoo.
environment division.
input-output section.
file-control.
    select animals assign to "ZOO/ANIMALS"
        organization indexed access random record key tag.
data division.
file section.
fd animals.
01 animal.
    05 tag pic 9(6).
    05 notes pic x(74).
working-storage section.
01 n pic 9(6).
procedure division.
    open output animals
    perform varying n from 1 by 1 until n > 5000
        compute tag = function mod(n * 7919, 100003)
        move "healthy" to notes
        write animal
    end-perform
    close animals
    open input animals
    perform varying n from 1 by 5 until n > 5000
        compute tag = function mod(n * 7919, 100003)
        read animals
    end-perform
    close animals
    stop run.
