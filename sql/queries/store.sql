-- name: table_names
SELECT table_name FROM duckdb_tables() WHERE database_name = current_database()

-- name: format_version
SELECT version FROM oncoreg_format

-- name: set_format_version
CREATE OR REPLACE TABLE oncoreg_format AS SELECT $version::INTEGER AS version

-- name: insert
INSERT INTO {table} BY NAME FROM new_rows
