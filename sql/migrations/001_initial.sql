-- The ledger. Entries stay when their load is undone.
CREATE TABLE loads (
    load_id INTEGER NOT NULL,
    loaded_at TIMESTAMP NOT NULL,       -- UTC
    mode VARCHAR NOT NULL,              -- new, append, replace or purge
    synthetic BOOLEAN NOT NULL,
    version VARCHAR NOT NULL,           -- of oncoreg
    undone_at TIMESTAMP,
    is_final BOOLEAN NOT NULL           -- what it replaced has been purged, so it cannot be undone
);

CREATE TABLE files (
    load_id INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    name VARCHAR NOT NULL,              -- of a standard, a scheme, a second population; else empty
    file_name VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    mapping VARCHAR NOT NULL,           -- JSON
    rows_read BIGINT NOT NULL,
    rows_kept BIGINT NOT NULL,
    rows_rejected BIGINT NOT NULL,
    names_regions BOOLEAN NOT NULL,
    is_records BOOLEAN NOT NULL,
    sites_as_written BOOLEAN NOT NULL   -- counts by ranges or labels, which no scheme regroups
);

-- A load that was appended to an earlier one, or replaced part of it, has to be undone first.
CREATE TABLE builds_on (load_id INTEGER NOT NULL, earlier_id INTEGER NOT NULL);

CREATE TABLE rejected (
    load_id INTEGER NOT NULL, file_id INTEGER NOT NULL,
    row_id INTEGER NOT NULL,            -- one line of a wide table is many rows
    line INTEGER NOT NULL,
    field VARCHAR,
    value VARCHAR,
    reason VARCHAR NOT NULL,
    is_fault BOOLEAN NOT NULL,          -- a total row, say, is set aside without being one
    patient VARCHAR, id VARCHAR         -- so that a purge finds them
);

-- In every table from here on, a replaced row stays for undo: the live rows have no replaced_by.
-- An empty region is the one region there is. Ages and years are inclusive bounds. An open age
-- group ends at 130, and an unknown age has no bounds.

-- Inside the coverage an absent row is zero. No site means every site.
CREATE TABLE coverage (
    load_id INTEGER NOT NULL, replaced_by INTEGER,
    kind VARCHAR NOT NULL, name VARCHAR NOT NULL,
    region VARCHAR, sex VARCHAR, site VARCHAR, year INTEGER, year_to INTEGER
);

CREATE TABLE cases (
    load_id INTEGER NOT NULL, file_id INTEGER NOT NULL, row_id INTEGER NOT NULL, line INTEGER NOT NULL, replaced_by INTEGER,
    region VARCHAR NOT NULL, sex VARCHAR NOT NULL, age_from INTEGER, age_to INTEGER,
    year INTEGER NOT NULL, year_to INTEGER NOT NULL, site VARCHAR NOT NULL,
    original_site VARCHAR,              -- the file's code, where the site was converted from it
    count DOUBLE NOT NULL,              -- 1 for a record
    id VARCHAR, patient VARCHAR,
    birth_date DATE, diagnosis_date DATE, exit_date DATE,
    -- month or year, where the date was put in the middle of that
    birth_precision VARCHAR, diagnosis_precision VARCHAR, exit_precision VARCHAR,
    autopsy_only BOOLEAN,
    topography VARCHAR, morphology VARCHAR, behaviour VARCHAR, basis VARCHAR,
    stage VARCHAR, detection VARCHAR, status VARCHAR, cause VARCHAR,
    follow_up DOUBLE,                   -- years
    covariates MAP(VARCHAR, VARCHAR)    -- the file's other columns
);

CREATE TABLE deaths (
    load_id INTEGER NOT NULL, file_id INTEGER NOT NULL, row_id INTEGER NOT NULL, line INTEGER NOT NULL, replaced_by INTEGER,
    region VARCHAR NOT NULL, sex VARCHAR NOT NULL, age_from INTEGER, age_to INTEGER,
    year INTEGER NOT NULL, year_to INTEGER NOT NULL, site VARCHAR NOT NULL, original_site VARCHAR,
    count DOUBLE NOT NULL
);

CREATE TABLE population (
    load_id INTEGER NOT NULL, file_id INTEGER NOT NULL, row_id INTEGER NOT NULL, line INTEGER NOT NULL, replaced_by INTEGER,
    name VARCHAR NOT NULL,
    region VARCHAR NOT NULL, sex VARCHAR NOT NULL, age_from INTEGER, age_to INTEGER,
    year INTEGER NOT NULL, year_to INTEGER NOT NULL,
    population DOUBLE NOT NULL,         -- person-years, or people on 1 January
    january BOOLEAN NOT NULL,
    forecast BOOLEAN NOT NULL
);

CREATE TABLE lifetable (
    load_id INTEGER NOT NULL, file_id INTEGER NOT NULL, row_id INTEGER NOT NULL, line INTEGER NOT NULL, replaced_by INTEGER,
    name VARCHAR NOT NULL,
    region VARCHAR NOT NULL,            -- empty: every region
    sex VARCHAR NOT NULL, age_from INTEGER NOT NULL, age_to INTEGER NOT NULL,
    year INTEGER NOT NULL, year_to INTEGER NOT NULL,
    hazard DOUBLE NOT NULL              -- per year
);

CREATE TABLE standards (
    load_id INTEGER NOT NULL, file_id INTEGER NOT NULL, row_id INTEGER NOT NULL, line INTEGER NOT NULL, replaced_by INTEGER,
    name VARCHAR NOT NULL, age_from INTEGER NOT NULL, age_to INTEGER NOT NULL, weight DOUBLE NOT NULL
);

CREATE TABLE sites (
    load_id INTEGER NOT NULL, file_id INTEGER NOT NULL, row_id INTEGER NOT NULL, line INTEGER NOT NULL, replaced_by INTEGER,
    name VARCHAR NOT NULL, site VARCHAR NOT NULL,
    codes VARCHAR, topographies VARCHAR, morphologies VARCHAR, behaviours VARCHAR,
    label VARCHAR, sex VARCHAR, residual BOOLEAN
);

CREATE TABLE regions (
    load_id INTEGER NOT NULL, file_id INTEGER NOT NULL, row_id INTEGER NOT NULL, line INTEGER NOT NULL, replaced_by INTEGER,
    name VARCHAR NOT NULL, region VARCHAR NOT NULL, parent VARCHAR, label VARCHAR,
    geometry VARCHAR                    -- GeoJSON
);

CREATE TABLE named_tables (
    load_id INTEGER NOT NULL, file_id INTEGER NOT NULL, row_id INTEGER NOT NULL, line INTEGER NOT NULL, replaced_by INTEGER,
    name VARCHAR NOT NULL, covariates MAP(VARCHAR, VARCHAR)
);
