-- A released migration is never edited: a change is the next number.
-- A `path` is a folder's name in the data folder, or its whole path if it lies elsewhere.

-- The index, which is rebuilt from the run folders.
CREATE TABLE folders (path BLOB PRIMARY KEY, stamp TEXT NOT NULL);
CREATE TABLE runs (
    path BLOB PRIMARY KEY REFERENCES folders ON DELETE CASCADE,
    identity TEXT NOT NULL,
    instant REAL NOT NULL,
    day TEXT NOT NULL,
    status TEXT NOT NULL,
    outside INTEGER NOT NULL,
    document TEXT NOT NULL
);
CREATE INDEX runs_by_time ON runs (instant);
CREATE TABLE parts (
    path BLOB NOT NULL REFERENCES folders ON DELETE CASCADE,
    block TEXT NOT NULL,
    indenter TEXT NOT NULL,
    scale TEXT NOT NULL,
    indenter_record TEXT,
    check_block TEXT,
    check_point TEXT
);
CREATE INDEX parts_by_path ON parts (path);
CREATE INDEX parts_by_block ON parts (block, scale);
CREATE TABLE verifications (
    path BLOB NOT NULL REFERENCES folders ON DELETE CASCADE,
    subject TEXT NOT NULL,
    scale TEXT NOT NULL,
    passed INTEGER NOT NULL,
    due TEXT
);
CREATE INDEX verifications_by_path ON verifications (path);

-- What outlives a run's folder.
CREATE TABLE certificates (
    key TEXT NOT NULL,
    identity TEXT NOT NULL,
    place INTEGER NOT NULL,
    customer TEXT NOT NULL,
    document TEXT NOT NULL,
    PRIMARY KEY (key, identity, place, customer)
);
CREATE INDEX certificates_by_run ON certificates (identity);
CREATE TABLE site_files (name BLOB PRIMARY KEY, stamp TEXT NOT NULL);
CREATE TABLE sites (block TEXT NOT NULL, mark TEXT NOT NULL, PRIMARY KEY (block, mark));
CREATE TABLE indenters (id INTEGER PRIMARY KEY, key TEXT NOT NULL, document TEXT NOT NULL);
CREATE TABLE indenter_uses (id INTEGER PRIMARY KEY, key TEXT NOT NULL, document TEXT NOT NULL);
CREATE INDEX uses_by_indenter ON indenter_uses (key);
CREATE TABLE check_blocks (
    block TEXT NOT NULL,
    scale TEXT NOT NULL,
    document TEXT NOT NULL,
    PRIMARY KEY (block, scale)
);
CREATE TABLE audit (
    id INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    who TEXT NOT NULL,
    what TEXT NOT NULL,
    subject TEXT NOT NULL,
    why TEXT NOT NULL,
    token TEXT UNIQUE,
    digest TEXT NOT NULL
);
CREATE TRIGGER audit_is_never_changed BEFORE UPDATE ON audit
BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
CREATE TRIGGER audit_is_never_cut BEFORE DELETE ON audit
BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END;
