-- name: open_load
INSERT INTO loads BY NAME
SELECT coalesce(max(load_id), 0) + 1 AS load_id, $now AS loaded_at, $mode AS mode, $synthetic AS synthetic,
    $version AS version, $mode = 'purge' AS is_final, (SELECT version FROM oncoreg_format) AS format
FROM loads
RETURNING load_id

-- name: next_file_id
SELECT coalesce(max(file_id), 0) + 1 FROM files

-- name: enter_file
INSERT INTO files VALUES (
    $load, $file, $kind, $name, $file_name, $sha256, $mapping, $rows_read, 0, 0, $names_regions, $is_records, false
)

-- name: mark_sites_as_written
UPDATE files SET sites_as_written = NOT is_records WHERE load_id = $load AND kind = $kind

-- name: count_rows
-- Both are counted, so that a row lost on the way would show.
UPDATE files SET
    rows_kept = (SELECT count(*) FROM {table} AS kept WHERE kept.file_id = files.file_id),
    rows_rejected = (SELECT count(DISTINCT row_id) FROM rejected WHERE rejected.file_id = files.file_id)
WHERE load_id = $load AND kind = $kind

-- name: count_joined_rows
UPDATE files SET rows_rejected = rejects, rows_kept = rows_read - rejects
FROM (SELECT count(*) AS rejects FROM rejected WHERE file_id = $file) WHERE file_id = $file

-- name: count_kept_rows
SELECT sum(rows_kept) FROM files WHERE load_id = $load AND kind = $kind

-- name: unbalanced_files
SELECT file_name FROM files WHERE load_id = $load AND rows_read <> rows_kept + rows_rejected

-- name: load_has_rows
SELECT EXISTS (FROM {table} WHERE load_id = $load)

-- name: same_files
-- With whether all their rows are still live, and whether they were read as this version reads them.
SELECT load_id, bool_and(rows_kept = coalesce(live, 0)), bool_and(format = (SELECT version FROM oncoreg_format))
FROM files JOIN loads USING (load_id)
LEFT JOIN (SELECT file_id, count(*) AS live FROM {table} WHERE replaced_by IS NULL GROUP BY ALL) USING (file_id)
WHERE undone_at IS NULL AND (kind, name, mapping, sha256) = ($kind, $name, $mapping, $sha256)
GROUP BY load_id ORDER BY load_id

-- name: ledger
SELECT load_id AS load, loaded_at, kind, name, file_name AS file, rows_read, rows_kept, rows_rejected, mode,
    undone_at, synthetic, sha256, mapping
FROM loads JOIN files USING (load_id) ORDER BY file_id

-- name: rejected_of_load
SELECT file_name AS file, line, field, value, reason, is_fault
FROM rejected JOIN files USING (load_id, file_id) WHERE load_id = $load ORDER BY file_id, row_id, field

-- name: undone_by_load
SELECT load_id, undone_at IS NOT NULL FROM loads

-- name: is_final
SELECT is_final FROM loads WHERE load_id = $load

-- name: later_loads
SELECT load_id FROM builds_on WHERE earlier_id = $load
UNION SELECT replaced_by FROM cases WHERE load_id = $load AND replaced_by IS NOT NULL ORDER BY ALL

-- name: delete_load
DELETE FROM {table} WHERE load_id = $load

-- name: restore_replaced
UPDATE {table} SET replaced_by = NULL WHERE replaced_by = $load

-- name: mark_undone
UPDATE loads SET undone_at = $now WHERE load_id = $load
