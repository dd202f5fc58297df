"""What hsm keeps on disk: run folders, their results, and the registers of a data folder.

    run           The plan of a run, `run.json`, and the number of the stored format
    folder        `RunFolder`: the files of one run, their checksums, and recovery after a crash
    recording     One indentation's raw data, and the one way from them to a result
    journal       The append-only file of a running indentation
    hdf5          The lasting file of an indentation
    _hdf5_heaps   The damage on which the HDF5 library would hang
    entry         An indentation without its samples, and its JSON
    amendments    Settled queries, corrected readings, withdrawals, stops and resumptions
    certificates  The request and the record of a certificate, and its files
    _pictures     The names of a run's pictures
    _home         The registers that a run belongs to
    direct        The record of a direct verification
    exports       CSV of results, and TOML of sensitivity coefficients
    _coefficient_table  CSV of sensitivity coefficients
    archive       The list of a data folder's runs
    rescue        Saving an indentation when its folder cannot be written
    durable       Writing a file so that a crash cannot leave half of it
    names         How identities are compared, and become file names
    log           The log files
    results/      From indentations to a run's summary and queries
    registers/    The database: index of runs, sites, indenters, certificates, audit trail

To store something new with each indentation, add a field with a default to `Header` or
`RecordingEnd` in `recording`; with each run, to a model in `run`. If an earlier release could not
read the file, raise `FORMAT_VERSION`. For a field of the certificate, see `hsm.reports`.
"""

__all__ = ["archive", "folder", "hdf5", "recording", "run"]
