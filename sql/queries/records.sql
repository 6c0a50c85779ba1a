-- name: record_cells
-- Each combination of the values that decide a case's strata. Records then need only its number.
SELECT DISTINCT {keys} FROM cases WHERE replaced_by IS NULL AND {selected} ORDER BY ALL

-- name: records
SELECT cell, CASE WHEN patient IS NOT NULL THEN hash(cases.region, patient) END AS person,
    age_from::SMALLINT AS age_from, age_to::SMALLINT AS age_to, birth_date, diagnosis_date, exit_date, follow_up,
    status = 'dead' AS is_dead, coalesce(status = 'lost', false) AS is_lost, cause = 'cancer' AS died_of_cancer,
    coalesce(basis = '0' OR autopsy_only, false) AS is_found_at_death,
    coalesce('year' IN (diagnosis_precision, exit_precision), false) AS is_dated_by_year,
    CASE WHEN NOT file_id IN $record_files THEN count END AS count
FROM cases JOIN cells ON {matching}
WHERE replaced_by IS NULL AND {selected}

-- name: record_files
SELECT file_id FROM files WHERE kind = 'cases' AND is_records AND file_id IN (SELECT file_id FROM cases WHERE replaced_by IS NULL)

-- name: is_later_tumour
-- An earlier skin carcinoma or non-malignant tumour does not count.
patient IS NOT NULL AND (file_id, row_id) IN (
    SELECT (file_id, row_id) FROM cases WHERE replaced_by IS NULL AND patient IS NOT NULL
    QUALIFY 0 < count(*) FILTER (NOT regexp_matches(site, '^(C44|D\d)')) OVER (
        PARTITION BY region, patient ORDER BY coalesce(diagnosis_date, make_date(year, 7, 1)), id, site
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
)

-- name: life_table
SELECT region, sex, year, year_to, age_from, age_to, hazard FROM lifetable
WHERE name = $name AND replaced_by IS NULL ORDER BY ALL
