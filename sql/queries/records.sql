-- name: record_cells
-- Each combination of the values that decide a case's strata. Records then need only its number.
SELECT DISTINCT {keys} FROM cases WHERE replaced_by IS NULL AND {selected} ORDER BY ALL

-- name: records
SELECT cell, person, age_from::SMALLINT AS age_from, age_to::SMALLINT AS age_to, birth_date, diagnosis_date,
    -- The living who were seen in the last month of follow-up were followed to its end.
    CASE WHEN known_precision IS NOT NULL AND known_status = 'alive' AND last_possible_day(known_exit, known_precision) IN (last_seen, usual_day)
        THEN last_possible_day(known_exit, known_precision) ELSE known_exit END AS exit_date,
    known_follow_up AS follow_up,
    CASE WHEN diagnosis_date <= usual_day THEN usual_day ELSE cells.closes_on END AS closes_on,
    known_status = 'dead' AS is_dead, coalesce(known_status IN ('lost', 'emigrated'), false) AS is_lost,
    coalesce(known_status = 'emigrated', false) AS is_emigrated,
    known_cause = 'cancer' AS died_of_cancer,
    CASE WHEN known_cause_code IS NOT NULL THEN {is_own_cause}
        WHEN known_cause IS NOT NULL THEN known_cause = 'cancer' AND NOT cause_is_of_other_tumour END AS died_of_this_cancer,
    coalesce(basis = '0' OR autopsy_only, false) AS is_found_at_death,
    coalesce('year' IN (diagnosis_precision, known_precision) OR follow_up_precision = 'years', false) AS is_dated_by_year,
    (CASE WHEN diagnosis_precision = known_precision THEN if(known_precision = 'month', 28, 364) ELSE 0 END)::SMALLINT AS days_in_doubt,
    coalesce(follow_up_precision = 'rounded', false) AS is_rounded_to_months,
    CASE WHEN NOT file_id IN $record_files THEN count END AS count
FROM ({cases}) AS cases JOIN cells ON {matching}
WHERE {selected}

-- name: is_own_cause
site || ' ' || known_cause_code IN (SELECT unnest($own_causes::VARCHAR[]))

-- name: record_files
SELECT file_id FROM files WHERE kind = 'cases' AND is_records AND file_id IN (SELECT file_id FROM cases WHERE replaced_by IS NULL)

-- name: life_table
SELECT region, sex, year, year_to, age_from, age_to, hazard{groups} FROM lifetable
WHERE name = $name AND replaced_by IS NULL ORDER BY ALL
