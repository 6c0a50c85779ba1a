-- name: limit_memory
-- What does not fit goes to the scratch folder.
SET memory_limit = '1500MB'

-- name: spill_to
SET temp_directory = $folder

-- name: stage_frame
CREATE OR REPLACE TEMP TABLE staged AS FROM new_rows

-- name: stage_text
-- An empty value stays empty, so that NULL marks a row that ended early.
CREATE OR REPLACE TEMP TABLE staged AS
FROM read_csv($path, columns = $columns, delim = $delimiter, skip = $skip, parallel = $parallel,
              max_line_size = $longest, header = false, auto_detect = false, quote = '"', escape = '"',
              new_line = '\n', null_padding = true, nullstr = chr(1), hive_partitioning = false,
              compression = 'none')

-- name: describe_parquet
DESCRIBE FROM read_parquet($path, hive_partitioning = false)

-- name: stage_parquet
CREATE OR REPLACE TEMP TABLE staged AS SELECT {columns} FROM read_parquet($path, hive_partitioning = false)

-- name: count_staged
SELECT count(*) FROM staged

-- name: number_lines
-- Where quoted values have line breaks in them.
CREATE OR REPLACE TEMP TABLE staged AS
SELECT * EXCLUDE (breaks, place), $first + place + (sum(breaks) OVER (ORDER BY place) - breaks)::BIGINT AS line
FROM (
    SELECT *, row_number() OVER (ORDER BY rowid) - 1 AS place, len(concat({cells})) - len(replace(concat({cells}), chr(10), '')) AS breaks FROM staged
)
ORDER BY place

-- name: staged_places
SELECT coalesce(min(rowid), 0), coalesce(max(rowid) - min(rowid) + 1, 0), count(*) FROM staged

-- name: show_staged
CREATE OR REPLACE TEMP VIEW raw AS
SELECT (rowid - {base})::INTEGER AS row_id, ({line})::INTEGER AS line, rowid AS place, COLUMNS('^c\d+$') FROM staged

-- name: raw_rows
FROM raw ORDER BY row_id

-- name: raw_sample
FROM raw LIMIT 2000

-- name: any_raw
SELECT EXISTS (FROM raw WHERE {test})

-- name: drop_raw
DELETE FROM staged WHERE rowid IN (SELECT place FROM raw WHERE {test})

-- name: start_dropped
CREATE OR REPLACE TEMP TABLE dropped (row_id INTEGER, line INTEGER, reason VARCHAR, is_fault BOOLEAN)

-- name: note_dropped
INSERT INTO dropped SELECT row_id, line, $reason, $is_fault FROM raw WHERE {test}

-- name: count_rows_read
SELECT (SELECT count(*) FROM raw) + (SELECT count(*) FROM dropped)

-- name: reject_dropped
INSERT INTO rejected BY NAME SELECT $load AS load_id, $file AS file_id, * FROM dropped

-- name: keep_joined
CREATE OR REPLACE TEMP TABLE {table} AS SELECT trim({key}) AS patient, * FROM raw

-- name: repeated_in_joined
SELECT min(line), max(line) FROM {table} WHERE patient <> '' GROUP BY patient HAVING count(*) > 1 ORDER BY 1 LIMIT 1

-- name: join_staged
CREATE OR REPLACE TEMP TABLE staged AS
SELECT raw.row_id, raw.line, {columns} FROM raw LEFT JOIN {table} AS joined ON joined.patient = nullif(trim({key}), '')
ORDER BY raw.row_id

-- name: show_joined
CREATE OR REPLACE TEMP VIEW raw AS FROM staged

-- name: drop_staged
DROP TABLE staged

-- name: unmatched_in_joined
INSERT INTO rejected BY NAME
SELECT $load AS load_id, $file AS file_id, row_id, line, patient, $reason AS reason, false AS is_fault
FROM {table} WHERE patient NOT IN (SELECT coalesce(trim({key}), '') FROM raw)
