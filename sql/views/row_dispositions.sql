-- One row per input file and disposition. The rows are stored under their first name, which every day has.
select airport, day, source, fate as disposition, rows, simulated
from row_fates
