-- name: raw_from_frame
CREATE OR REPLACE TEMP TABLE raw AS FROM new_rows

-- name: raw_from_csv
CREATE OR REPLACE TEMP TABLE raw AS
SELECT row_number() OVER () + 1 AS line, *
FROM read_csv($path, columns = $columns, compression = $compression, header = true, auto_detect = false,
              delim = ',', quote = '"', escape = '"', hive_partitioning = false)

-- name: count_raw
SELECT count(*) FROM raw

-- name: distinct_texts
SELECT DISTINCT {text} AS raw FROM raw

-- name: keep_meanings
CREATE OR REPLACE TEMP TABLE {field_table} AS SELECT * EXCLUDE (problem) FROM meanings WHERE problem IS NULL

-- name: reject_values
INSERT INTO rejected
SELECT $load, $file, line, $field, trim(meanings.raw), problem
FROM raw JOIN meanings ON meanings.raw = {text}
WHERE problem IS NOT NULL

-- name: create_incoming
CREATE OR REPLACE TEMP TABLE incoming AS FROM {table} LIMIT 0

-- name: incoming
FROM incoming ORDER BY file_id, line

-- name: insert_parsed
-- A row with a value that has no meaning finds no partner in the joins.
INSERT INTO {table} BY NAME
SELECT $load AS load_id, $file AS file_id, line, {stored}
FROM (SELECT line, {given} FROM raw {joins})

-- name: reject_rows
INSERT INTO rejected
SELECT load_id, file_id, line, $field, {value}::VARCHAR, $reason FROM {table} WHERE file_id = $file AND {fault}

-- name: delete_faulty
DELETE FROM {table} WHERE file_id = $file AND {fault}

-- name: reject_repeated_ids
INSERT INTO rejected
WITH repeated AS (
    SELECT region, id, min((file_id, line)) AS first FROM cases
    WHERE replaced_by IS NULL AND id IS NOT NULL GROUP BY ALL HAVING count(*) > 1
)
SELECT load_id, file_id, line, 'id', id, 'the id of an earlier case'
FROM cases JOIN repeated USING (region, id)
WHERE load_id = $load AND (file_id, line) > first

-- name: delete_rejected
DELETE FROM {table} AS kept USING rejected
WHERE rejected.load_id = $load AND (kept.file_id, kept.line) = (rejected.file_id, rejected.line)

-- name: rejected_summary
-- Ids, dates and numbers are told by their first case; codes one by one, since each needs its own remedy.
SELECT file_id, min(line) AS first_line, field, arg_min(value, line), reason, count(*)
FROM rejected WHERE load_id = $load
GROUP BY file_id, field, reason,
    CASE WHEN field IN ('sex', 'age', 'status', 'cause', 'detection') THEN value END
ORDER BY file_id, first_line, field
