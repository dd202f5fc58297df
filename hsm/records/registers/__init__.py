"""The SQLite registers of a data folder: what must be known across its runs.

    database       Opening, locking and migrating the file
    index          Finding the run folders that have changed
    entering       Reading one run folder into the tables
    search         Finding runs by block, scale, customer, date or status
    numbers        The numbers of certificates
    audit          The audit trail
    stability      Check blocks, their checks, and when a direct verification is due
    rebuilding     Indexing anew, and salvaging a damaged file
    _damage        Telling whether the file, or any row in it, is damaged
    _documents     Reading the runs and certificates that rows hold as JSON
    _identity      Which registers these are, and whether they were copied or restored
    _doubt         What such registers refuse, and their confirmation
    _pending       What a run tells them while another program holds them
    _sites         The used sites of each block: its journal, and the database's copy
    _indenters     Indenters and their use
    _objectives    The camera's objectives
    _particulars   What was entered on the certificates in force
    _fingerprints  The machine's condition in each run

A new table or column is the next file of `migrations/`; never edit an earlier one. Fill it in
`entering` if run folders hold its data, and otherwise list it in `rebuilding._KEPT`. If it holds
JSON, name its model in `_damage._READERS`.
"""

__all__ = ["audit", "database", "search"]
