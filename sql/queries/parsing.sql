-- name: define_completed_years
CREATE OR REPLACE TEMP MACRO completed_years(born, later) AS
    year(later) - year(born) - (month(later) * 32 + day(later) < month(born) * 32 + day(born))::INTEGER

-- name: define_filled
-- Trimming is slow, and seldom needed.
CREATE OR REPLACE TEMP MACRO filled(cell) AS
    nullif(CASE WHEN cell < '!' OR suffix(cell, ' ') OR contains(cell, chr(160))
        THEN trim(replace(cell, chr(160), ' '), ' ' || chr(9)) ELSE cell END, '')

-- name: define_day_within
-- The middle of the days from earliest to latest that lie between two others, if any do.
CREATE OR REPLACE TEMP MACRO day_within(earliest, latest, not_before, not_after) AS CASE
    WHEN earliest = latest OR earliest IS NULL THEN earliest
    WHEN greatest(earliest, not_before) <= least(latest, not_after)
        THEN greatest(earliest, not_before) + ((least(latest, not_after) - greatest(earliest, not_before)) // 2)::INTEGER
    ELSE earliest + ((latest - earliest) // 2)::INTEGER
END

-- name: count_raw
SELECT count(*) FROM raw

-- name: distinct_texts
SELECT {text} AS raw, count(*) AS rows, min(line) AS line FROM raw GROUP BY 1

-- name: distinct_sets
SELECT {texts}, count(*) AS rows FROM raw GROUP BY ALL

-- name: region_spellings
SELECT region FROM coverage WHERE region <> '' AND replaced_by IS NULL
UNION SELECT region FROM regions WHERE replaced_by IS NULL ORDER BY ALL

-- name: label_spellings
SELECT site FROM cases WHERE replaced_by IS NULL UNION SELECT site FROM deaths WHERE replaced_by IS NULL ORDER BY ALL

-- name: stage_spellings
SELECT DISTINCT stage FROM cases WHERE stage IS NOT NULL AND replaced_by IS NULL ORDER BY ALL

-- name: keep_meanings
CREATE OR REPLACE TEMP TABLE {field_table} AS SELECT * EXCLUDE (problem) FROM meanings WHERE problem IS NULL

-- name: reject_values
INSERT INTO rejected BY NAME
SELECT $load AS load_id, $file AS file_id, row_id, line, $field AS field, trim({value}) AS value, problem AS reason,
    problem NOT IN $harmless AS is_fault, nullif(trim({patient}), '') AS patient, nullif(trim({id}), '') AS id
FROM raw JOIN meanings ON {matching}

-- name: file_has_faults
SELECT EXISTS (FROM rejected WHERE file_id = $file AND is_fault)

-- name: excuse_totals
-- A row that says Total, and leaves empty what it is the total of.
UPDATE rejected SET is_fault = false, reason = $reason
WHERE file_id = $file AND row_id IN (
    SELECT row_id FROM rejected JOIN raw USING (row_id) WHERE file_id = $file AND reason = $empty
    AND list_has_any(list_transform([{cells}], lambda cell: lower(trim(cell, ' :'))), $words)
)

-- name: create_incoming
CREATE TEMP TABLE IF NOT EXISTS incoming_{table} AS FROM {table} LIMIT 0

-- name: incoming
SELECT *, {levels} AS levels FROM incoming_{table} ORDER BY file_id, row_id

-- name: insert_parsed
-- A row with a value that has no meaning finds no partner in the joins.
INSERT INTO {table} BY NAME
SELECT $load AS load_id, $file AS file_id, row_id, line, {stored}
FROM (SELECT row_id, line, {given} FROM raw {joins})

-- name: reject_rows
INSERT INTO rejected BY NAME
SELECT load_id, file_id, row_id, line, $field AS field, {value}::VARCHAR AS value, $reason AS reason, true AS is_fault,
    coalesce(patient, id) AS patient, id
FROM {table} WHERE file_id = $file AND {fault}

-- name: delete_faulty
DELETE FROM {table} WHERE file_id = $file AND {fault}

-- name: may_repeat_ids
-- Hashes take a fraction of the memory, and nearly always settle it.
SELECT count(*) > count(DISTINCT hash(region, id)) FROM cases WHERE replaced_by IS NULL AND id IS NOT NULL

-- name: reject_repeated_ids
INSERT INTO rejected BY NAME
WITH repeated AS (
    SELECT region, id, min((file_id, row_id)) AS first FROM cases
    WHERE replaced_by IS NULL AND id IS NOT NULL GROUP BY ALL HAVING count(*) > 1
)
SELECT load_id, file_id, row_id, line, 'id' AS field, id AS value, $reason AS reason, true AS is_fault,
    coalesce(patient, id) AS patient, id
FROM cases JOIN repeated USING (region, id)
WHERE load_id = $load AND (file_id, row_id) > first

-- name: delete_rejected
DELETE FROM {table} AS kept USING rejected
WHERE rejected.load_id = $load AND (kept.file_id, kept.row_id) = (rejected.file_id, rejected.row_id)

-- name: faults_of_load
-- Ids, dates and numbers are told by their first case; codes one by one, since each needs its own remedy.
SELECT min(file_id) AS file, file_name, bool_or(is_records), min(line) AS first_line, field, arg_min(value, line), reason,
    count(DISTINCT row_id)
FROM rejected JOIN files USING (load_id, file_id) WHERE load_id = $load AND is_fault
GROUP BY file_name, field, reason, CASE WHEN field IN $coded THEN value END
ORDER BY file, first_line, field

-- name: set_aside_of_load
SELECT kind, field, reason, count(DISTINCT (file_id, row_id)) FROM rejected JOIN files USING (load_id, file_id)
WHERE load_id = $load AND NOT is_fault GROUP BY ALL ORDER BY ALL

-- name: first_rows
SELECT * EXCLUDE (load_id, file_id, row_id, replaced_by) FROM {table} WHERE load_id = $load
ORDER BY file_id, row_id LIMIT 8

-- name: of_raw
SELECT {columns} FROM raw

-- name: count_overruled
SELECT count(*) FILTER (original_status = 'alive'), count(*) FILTER (status = 'alive') FROM {table} WHERE file_id = $file

-- name: restore_status
UPDATE {table} SET status = original_status, original_status = NULL WHERE file_id = $file AND original_status IS NOT NULL
