-- name: match_follow_up
-- An id names a tumour, and through it its patient.
CREATE TEMP TABLE followed AS
WITH live AS (SELECT *, coalesce(patient, id) AS person FROM cases WHERE replaced_by IS NULL),
news AS (
    SELECT incoming.*, coalesce(incoming.patient, live.person) AS person, coalesce(incoming.region, live.region) AS area
    FROM incoming_cases AS incoming LEFT JOIN live
        ON incoming.patient IS NULL AND incoming.id = live.id AND coalesce(incoming.region = live.region, true)
)
SELECT news.file_id, news.row_id, news.line, coalesce(news.patient, news.id) AS named,
    news.status AS new_status, news.exit_date AS new_exit, news.exit_precision AS new_precision, news.cause AS new_cause,
    news.cause_code AS new_cause_code, news.original_status AS new_original_status,
    live.file_id AS tumour_file, live.row_id AS tumour_row,
    live.region, live.sex, live.birth_date, live.diagnosis_date, live.status, live.exit_date,
    1 < row_number() OVER (
        PARTITION BY live.file_id, live.row_id
        ORDER BY news.status = 'dead' DESC, news.exit_date DESC, news.file_id, news.row_id
    ) AS is_superseded
FROM news LEFT JOIN live ON news.person = live.person AND coalesce(news.area = live.region, true)

-- name: reject_follow_up
INSERT INTO rejected BY NAME
SELECT $load AS load_id, file_id, row_id, line, 'patient' AS field, named AS value, $reason AS reason,
    $is_fault AS is_fault, named AS patient
FROM followed ANTI JOIN rejected USING (file_id, row_id)
GROUP BY file_id, row_id, line, named HAVING {test}

-- name: insert_followed
-- The new row keeps the file and line of the tumour. A duration from before would now be wrong.
INSERT INTO cases BY NAME
SELECT cases.* REPLACE (
    $load AS load_id, new_status AS status,
    -- Without a date, the lost leave at their last contact. The dead did not die then.
    CASE WHEN new_exit IS NOT NULL THEN greatest(new_exit, cases.diagnosis_date) WHEN new_status <> 'dead' THEN cases.exit_date END AS exit_date,
    if(new_exit IS NULL, exit_precision, new_precision) AS exit_precision, NULL AS follow_up, NULL AS follow_up_precision,
    new_original_status AS original_status,
    CASE WHEN new_status = 'dead' THEN coalesce(new_cause, cause) END AS cause,
    CASE WHEN new_status = 'dead' THEN if(new_cause IS NULL, cause_code, new_cause_code) END AS cause_code
)
FROM cases JOIN (FROM followed ANTI JOIN rejected USING (file_id, row_id)) AS news
    ON (cases.file_id, cases.row_id) = (tumour_file, tumour_row)
WHERE replaced_by IS NULL

-- name: replace_followed
UPDATE cases SET replaced_by = $load
WHERE replaced_by IS NULL AND load_id <> $load
    AND (file_id, row_id) IN (SELECT (file_id, row_id) FROM cases WHERE load_id = $load)

-- name: was_replaced
SELECT EXISTS (FROM cases WHERE load_id = $load AND replaced_by IS NOT NULL)

-- name: follow_up_replaced_by
SELECT DISTINCT file_name FROM files
WHERE kind = 'follow-up' AND load_id IN (SELECT load_id FROM cases WHERE replaced_by = $load) ORDER BY ALL

-- name: followed_regions
-- A patient with tumours in two regions does not show that a linkage is of both.
WITH matched AS (SELECT list(DISTINCT region) AS regions FROM followed WHERE region IS NOT NULL GROUP BY file_id, row_id)
SELECT DISTINCT unnest(regions) FROM matched WHERE len(regions) = (SELECT min(len(regions)) FROM matched)

-- name: declare_followed_to
INSERT INTO followed_to BY NAME
SELECT DISTINCT $load AS load_id, region, file_id, $day AS day FROM cases
WHERE replaced_by IS NULL AND region IN (SELECT unnest($regions::VARCHAR[]))
RETURNING region, day

-- name: carry_followed_to
INSERT INTO followed_to BY NAME
WITH last_extracts AS (
    SELECT region, max(load_id) AS load_id FROM coverage WHERE kind = 'cases' AND load_id < $load GROUP BY region
)
SELECT DISTINCT $load AS load_id, region, cases.file_id, day
FROM followed_to JOIN last_extracts USING (region, load_id) JOIN cases USING (region)
WHERE cases.load_id = $load
RETURNING region, day

-- name: has_earlier_followed_to
SELECT EXISTS (
    FROM followed_to WHERE region IN (SELECT region FROM coverage WHERE load_id = $load AND kind = 'cases')
)
