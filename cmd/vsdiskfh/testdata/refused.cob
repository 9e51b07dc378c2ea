*> Files that cannot be had.
identification division.
program-id. refused.
environment division.
input-output section.
file-control.
    select huge assign to "HUGE" status st.
    select split assign to "SPLIT" organization indexed record key both = right-part left-part status st.
    select missing assign to "MISSING".
    select work assign to "WORK".
data division.
file section.
fd huge.
01 huge-record pic x(5000).
fd split.
01 split-record.
    05 left-part pic x.
    05 right-part pic x.
fd missing.
01 missing-record pic x.
sd work.
01 work-record pic x.
working-storage section.
01 st pic xx.
procedure division.
    open output huge display st
    open output split display st
    sort work ascending work-record using missing giving huge
    display sort-return
    stop run.
