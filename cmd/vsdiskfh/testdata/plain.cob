*> Keeps to what libcob's own calls of a handler get right.
identification division.
program-id. plain.
environment division.
input-output section.
file-control.
    select pets assign to "PETS" organization indexed access dynamic record key pet status st.
    select notes assign to "notes.txt" organization line sequential.
data division.
file section.
fd pets.
01 pet pic x(3).
fd notes.
01 note pic x(3).
working-storage section.
01 st pic xx.
procedure division.
    open output pets notes
    write pet from "dog" write pet from "cat" write pet display st
    close pets open input pets
    read pets next write note from pet
    close pets notes
    stop run.
