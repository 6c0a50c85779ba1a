-- name: define_is_rounded_id
-- As 1.23457E+11. Many people may share such an id.
CREATE OR REPLACE TEMP MACRO is_rounded_id(id) AS
    coalesce(contains(id, '+') AND regexp_matches(id, '^\d([.,]\d+)?[Ee]\+\d+'), false)

-- name: define_years_followed
-- Whoever has completed 12 months has had 12.5, on average.
CREATE OR REPLACE TEMP MACRO years_followed(follow_up, its_precision) AS
    CASE WHEN its_precision = 'completed' THEN follow_up + 1 / 24 ELSE follow_up END

-- name: define_years_later
CREATE OR REPLACE TEMP MACRO years_later(since, years) AS since + round(365.241 * years)::INTEGER

-- name: define_years_since_mid_year
CREATE OR REPLACE TEMP MACRO years_since_mid_year(its_year, later) AS
    CASE WHEN later IS NOT NULL THEN greatest(later - make_date(its_year, 7, 2), 0) / 365.241 END

-- name: define_last_possible_day
CREATE OR REPLACE TEMP MACRO last_possible_day(middle, its_precision) AS
    CASE its_precision WHEN 'month' THEN last_day(middle) WHEN 'year' THEN make_date(year(middle), 12, 31) ELSE middle END

-- name: share_with_patient_ids
SELECT count(patient) FILTER (NOT is_rounded_id(patient)) / count(*) FROM cases WHERE replaced_by IS NULL

-- name: keep_records_sharing_an_id
CREATE OR REPLACE TEMP TABLE sharing_an_id AS
SELECT file_id, row_id, load_id, id, region, patient, sex, site, year, birth_date, birth_precision, diagnosis_date,
    diagnosis_precision, status, exit_date, exit_precision, cause, cause_code,
    coalesce(diagnosis_date, make_date(year, 7, 2)) AS diagnosed,
    coalesce(exit_date, years_later(diagnosed, years_followed(follow_up, follow_up_precision))) AS left_on,
    year - age_to AS born_from, year - age_from AS born_to
FROM cases
WHERE replaced_by IS NULL AND NOT is_rounded_id(patient) AND patient IN (
    SELECT patient FROM cases WHERE replaced_by IS NULL AND patient IS NOT NULL GROUP BY patient HAVING count(*) > 1
)

-- name: ids_span_regions
-- Where each region numbers its own patients, many ids are in several regions, and their owners differ.
SELECT coalesce(avg(is_one_person::INTEGER) >= 0.9, false)
    AND 2 * count(*) < (SELECT count(DISTINCT hash(patient)) FROM cases WHERE replaced_by IS NULL)
FROM (
    SELECT count(DISTINCT sex) = 1 AND count(DISTINCT birth_date) <= 1 AND max(born_from) - min(born_to) <= 1 AS is_one_person
    FROM sharing_an_id GROUP BY patient HAVING count(DISTINCT region) > 1
)

-- name: link_records
-- Each record of a patient who has several, with what the others add. `news` is the record that knows best: a death
-- before all else, an exact date before a vague one, then the latest load's; or else the latest contact.
CREATE OR REPLACE TEMP TABLE linked AS
WITH records AS (SELECT *, hash(if($ids_span_regions, '', region), patient) AS person FROM sharing_an_id),
people AS (
    SELECT person,
        count(DISTINCT sex) FILTER (sex IN ('male', 'female')) > 1 OR coalesce(max(born_from) - min(born_to) > 10, false) AS are_several,
        arg_min(cause, cause_code) FILTER (status = 'dead') AS coded_cause, min(cause_code) FILTER (status = 'dead') AS any_code,
        min(cause) FILTER (status = 'dead') AS any_cause
    FROM records GROUP BY person
),
news AS (
    FROM records WHERE status IS NOT NULL
    QUALIFY 1 = row_number() OVER (PARTITION BY person ORDER BY
        status <> 'dead',
        CASE WHEN status = 'dead' THEN (left_on IS NULL, exit_date IS NULL, exit_precision IS NOT NULL, -load_id, left_on) END,
        coalesce(left_on, diagnosed) DESC, status DESC
    )
)
SELECT own.file_id, own.row_id, CASE WHEN NOT are_several THEN person END AS person,
    NOT are_several AND coalesce(CASE
        WHEN news.status = 'dead' THEN own.status IS DISTINCT FROM 'dead' OR own.left_on IS NULL OR own.exit_date <> news.exit_date
        ELSE coalesce(news.exit_date, news.diagnosis_date) > coalesce(own.left_on, own.diagnosed)
    END, false) AS has_news,
    news.status AS new_status, news.exit_precision AS new_precision,
    CASE
        WHEN news.status <> 'dead' THEN coalesce(news.left_on, own.left_on)
        -- A vague date of death may only seem to be before this diagnosis.
        WHEN year(news.left_on) = own.year AND (
            news.exit_date IS NULL OR own.diagnosis_date IS NULL OR coalesce(news.exit_precision, own.diagnosis_precision) IS NOT NULL
        ) THEN greatest(news.left_on, own.diagnosed)
        ELSE news.left_on
    END AS new_exit,
    CASE WHEN NOT are_several THEN coalesce(coded_cause, any_cause) END AS patients_cause,
    CASE WHEN NOT are_several THEN any_code END AS patients_cause_code,
    -- An earlier skin carcinoma or non-malignant tumour does not count.
    NOT are_several AND 0 < count(*) FILTER (NOT regexp_matches(own.site, '^(C44|D[0-3]|D4[^567]|D47(\.[0279]|$))')) OVER (
        PARTITION BY person ORDER BY own.diagnosed, own.id, own.site ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) AS is_later
FROM records AS own JOIN people USING (person) LEFT JOIN news USING (person)

-- name: cases_with_own_status
-- This and the next two add what is known of the patient: the columns `known_`, `person` and `cause_is_of_other_tumour`.
SELECT *, CASE WHEN patient IS NOT NULL AND NOT is_rounded_id(patient) THEN hash(region, patient) END AS person,
    status AS known_status, exit_date AS known_exit, exit_precision AS known_precision,
    years_followed(follow_up, follow_up_precision) AS known_follow_up,
    cause AS known_cause, cause_code AS known_cause_code, false AS cause_is_of_other_tumour
FROM cases WHERE replaced_by IS NULL

-- name: cases_with_patients_status
SELECT own.* REPLACE (
    if(linked.file_id IS NULL, own.person, linked.person) AS person,
    if(has_news, new_status, known_status) AS known_status,
    if(has_news, new_exit, known_exit) AS known_exit,
    if(has_news, new_precision, known_precision) AS known_precision,
    if(has_news, if(diagnosis_date IS NULL, years_since_mid_year(year, new_exit), NULL), known_follow_up) AS known_follow_up,
    CASE WHEN cause_code IS NULL AND patients_cause_code IS NOT NULL THEN patients_cause ELSE coalesce(cause, patients_cause) END AS known_cause,
    coalesce(cause_code, patients_cause_code) AS known_cause_code,
    cause IS NULL AS cause_is_of_other_tumour
)
FROM ({cases}) AS own LEFT JOIN linked USING (file_id, row_id)

-- name: cases_followed_passively
SELECT own.* EXCLUDE (declared_day, is_extended) REPLACE (
    CASE WHEN declared_day IS NOT NULL THEN coalesce(known_status, 'alive') ELSE known_status END AS known_status,
    if(is_extended, greatest(declared_day, diagnosis_date), known_exit) AS known_exit,
    if(is_extended, NULL, known_precision) AS known_precision,
    CASE
        WHEN declared_day IS NULL THEN known_follow_up
        WHEN is_extended THEN if(diagnosis_date IS NULL, years_since_mid_year(year, declared_day), NULL)
        WHEN diagnosis_date IS NULL THEN coalesce(known_follow_up, years_since_mid_year(year, known_exit))
        ELSE known_follow_up
    END AS known_follow_up
)
FROM (
    SELECT *, coalesce(known_status, 'alive') = 'alive' AND declared_day >= coalesce(
        known_exit, years_later(coalesce(diagnosis_date, make_date(year, 7, 2)), known_follow_up), declared_day
    ) AS is_extended
    FROM ({cases}) LEFT JOIN ({declared}) USING (region, file_id)
) AS own

-- name: declared_days
SELECT region, file_id, arg_max(day, load_id) AS declared_day FROM followed_to GROUP BY region, file_id

-- name: declared_by_region
SELECT region, max(declared_day) AS declared_day FROM ({declared})
WHERE (region, file_id) IN (SELECT (region, file_id) FROM cases WHERE replaced_by IS NULL) GROUP BY region

-- name: last_days
-- The last day on which a living patient may have been seen, and the first on which a dead one may have died.
-- A day that is worked out from a duration may be off by half a month.
SELECT region, diagnosis_date, known_status = 'dead' AS is_dead, coalesce(CASE
    WHEN known_precision IS NULL THEN known_exit
    WHEN known_status = 'dead' THEN date_trunc('year', known_exit)::DATE + if(known_precision = 'month', dayofyear(known_exit) - day(known_exit), 0)::INTEGER
    ELSE last_possible_day(known_exit, known_precision)
END, years_later(diagnosis_date, known_follow_up) + if(known_status = 'dead', -16, 16)) AS day
FROM ({cases})
WHERE known_status IN ('alive', 'dead') AND diagnosis_date IS NOT NULL

-- name: last_days_by_region
-- Of the living by day, and of the dead only the last. Somebody last seen at diagnosis has not been followed.
SELECT region, is_dead, max(day) AS day, count(*) AS patients FROM ({days})
WHERE day <= $today AND (is_dead OR day > diagnosis_date)
GROUP BY region, is_dead, CASE WHEN NOT is_dead THEN day END

-- name: beyond_usual_day
SELECT region, count(*) FILTER (NOT is_dead AND day > usual_day) AS living_beyond,
    count(*) FILTER (NOT is_dead AND day < usual_day) AS living_before, count(*) FILTER (is_dead AND day > usual_day) AS deaths_beyond
FROM ({days}) JOIN usual_days USING (region)
WHERE diagnosis_date <= usual_day AND day <= $today GROUP BY region

-- name: exits_by_year
-- Of the cases under passive follow-up, up to its declared day.
SELECT region, year, year(least(left_on, declared_day)) AS exit_year, max(declared_day) AS declared_day, count(*) AS patients,
    count(*) FILTER (age_from >= 55) AS older, count(*) FILTER (known_status = 'dead' AND left_on <= declared_day) AS deaths
FROM (
    SELECT *, coalesce(known_exit, years_later(coalesce(diagnosis_date, make_date(year, 7, 2)), known_follow_up)) AS left_on
    FROM ({cases})
) JOIN ({declared}) USING (region, file_id)
WHERE left_on IS NOT NULL AND year <= year(least(left_on, declared_day)) GROUP BY ALL

-- name: extended_without_deaths
-- Yearly files, each declared to its own year's end, bring no news of the earlier years' patients.
SELECT region FROM ({cases}) JOIN (
    SELECT region, file_id, arg_min(day, load_id) AS first_day, arg_max(day, load_id) AS last_day FROM followed_to GROUP BY ALL
) USING (region, file_id)
WHERE last_day > first_day + 300 GROUP BY region
HAVING count(*) FILTER (known_status = 'alive') >= 50 AND count(*) FILTER (known_status = 'dead') >= 10
    AND count(*) FILTER (known_status = 'dead' AND (known_exit > first_day OR known_exit IS NULL)) = 0

-- name: cause_codes_by_site
SELECT DISTINCT site, known_cause_code FROM ({cases}) WHERE known_cause_code IS NOT NULL

-- name: any_cause_codes
SELECT EXISTS (FROM cases WHERE cause_code IS NOT NULL)

-- name: is_dead_by_another_record
(file_id, row_id) IN (SELECT (file_id, row_id) FROM linked WHERE has_news AND new_status = 'dead')

-- name: is_later_tumour
(file_id, row_id) IN (SELECT (file_id, row_id) FROM linked WHERE is_later)

-- name: regions_with_unfollowed_living
-- Of the years in which any of the dead were followed.
SELECT region FROM (
    SELECT region, year, count(*) FILTER (coalesce(known_status, 'alive') = 'alive') AS living,
        count(*) FILTER (known_status = 'alive' AND (known_follow_up > 0 OR known_exit > diagnosis_date)) AS followed
    FROM ({cases}) GROUP BY region, year HAVING bool_or(known_status = 'dead' AND (known_follow_up IS NOT NULL OR known_exit >= diagnosis_date))
)
GROUP BY region HAVING 2 * sum(followed) < sum(living) ORDER BY region
