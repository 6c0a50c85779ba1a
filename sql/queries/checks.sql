-- The rules are true of a case that has the finding. Sites and morphologies are compared as text.

-- name: rule_sex_site
(sex = 'male' AND (site >= 'C51' AND site < 'C59' OR site >= 'D06' AND site < 'D07.4'))
OR (sex = 'female' AND (site >= 'C60' AND site < 'C64' OR site >= 'D07.4' AND site < 'D08'))

-- name: rule_birth_after_diagnosis
birth_date > diagnosis_date

-- name: rule_exit_before_diagnosis
exit_date < diagnosis_date

-- name: rule_future_date
greatest(diagnosis_date, exit_date) > $today

-- name: rule_age_and_dates
-- A date that is known only to the month or year leaves a year of doubt.
greatest(age_from - completed_years(birth_date, diagnosis_date), completed_years(birth_date, diagnosis_date) - age_to)
    > (birth_precision IS NOT NULL OR diagnosis_precision IS NOT NULL)::INTEGER

-- name: rule_basis_code
NOT (strlen(basis) = 1 AND basis BETWEEN '0' AND '9')

-- name: rule_site_code
site IN $odd_sites

-- name: rule_cause_while_alive
status = 'alive' AND cause IS NOT NULL

-- name: rule_certificate_only_alive
basis = '0' AND (status = 'alive' OR exit_date > diagnosis_date + 31 AND exit_precision IS NULL AND diagnosis_precision IS NULL)

-- name: rule_dead_without_date
status = 'dead' AND exit_date IS NULL AND follow_up IS NULL

-- name: rule_young_for_site
age_to < 20 AND (
    left(site, 3) IN ('C15', 'C19', 'C20', 'C21', 'C23', 'C24', 'C50', 'C53', 'C54', 'C55')
    OR 'C38.4' IN (site, topography) OR (age_to < 5 AND site[:3] = 'C61')
)

-- name: rule_age_and_morphology
(age_from >= 15 AND morphology IN ('8910', '8960', '8970', '8981', '8991', '9072', '9470', '9490', '9500', '9510', '9511', '9512'))
OR (age_to < 15 AND morphology IN ('9732', '9823'))

-- name: rule_morphology_without_microscopy
basis IN ('0', '1', '2', '3', '4') AND NOT (
    morphology IN ('8000', '8170', '8800', '8960', '9050', '9100', '9140', '9350', '9380', '9384', '9500', '9510',
                   '9590', '9732', '9761', '9800')
    OR morphology BETWEEN '8150' AND '8154' OR morphology BETWEEN '8270' AND '8281'
    OR morphology BETWEEN '9530' AND '9539'
    OR (morphology = '8720' AND coalesce(topography, site)[:3] IN ('C43', 'C44', 'C69'))
)

-- name: rule_behaviour_6_or_9
behaviour IN ('6', '9')

-- name: rule_site_conflict
topography IS NOT NULL AND concat_ws(' ', site, topography, morphology, behaviour) IN (SELECT unnest($conflicts::VARCHAR[]))

-- name: rule_patient_differs
(region, patient) IN (
    SELECT (region, patient) FROM cases WHERE replaced_by IS NULL AND patient IS NOT NULL GROUP BY region, patient
    HAVING max(year - age_to) > min(year - age_from) + 2 OR count(DISTINCT nullif(sex, 'unknown')) > 1 OR count(DISTINCT CASE WHEN birth_precision IS NULL THEN birth_date END) > 1
        OR max(diagnosis_date) > 31 + min(CASE WHEN status = 'dead' AND exit_precision IS NULL THEN exit_date END)
)

-- name: rule_death_while_alive
original_status = 'alive'

-- name: rule_status_differs
(file_id, row_id) IN (
    SELECT (file_id, row_id) FROM linked JOIN sharing_an_id USING (file_id, row_id)
    WHERE has_news AND new_status = 'dead' AND (left_on > new_exit OR status = 'dead' AND left_on < new_exit)
        AND (coalesce(exit_precision, new_precision) IS NULL OR year(left_on) <> year(new_exit))
)

-- name: rule_status_outdated
(file_id, row_id) IN (
    SELECT (file_id, row_id) FROM linked JOIN sharing_an_id USING (file_id, row_id)
    WHERE has_news AND new_status = 'dead' AND status IS DISTINCT FROM 'dead' AND coalesce(left_on <= new_exit, true)
)

-- name: rule_spoilt_id
-- Rounded, turned into a date, or written both with and without its zeros in front.
is_rounded_id(coalesce(patient, id)) OR regexp_full_match(patient, '\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)')
OR (region, patient) IN (
    SELECT (region, regexp_replace(patient, '^0+|\.0$', '', 'g')) FROM cases
    WHERE replaced_by IS NULL AND regexp_full_match(patient, '0\d+|\d+\.0')
)

-- name: rule_repeated_row
-- Without any id, only rows that agree in their exact dates and in all else are likely to be of one person.
(file_id, row_id) IN (
    SELECT (file_id, row_id) FROM cases
    WHERE replaced_by IS NULL AND (patient IS NOT NULL AND NOT is_rounded_id(patient)
        OR id IS NULL AND birth_date IS NOT NULL AND diagnosis_date IS NOT NULL AND coalesce(birth_precision, diagnosis_precision) IS NULL)
    QUALIFY 1 < row_number() OVER (
        PARTITION BY region, patient, site, topography, morphology, behaviour, year, diagnosis_date,
            CASE WHEN patient IS NULL THEN hash(sex, birth_date, stage, basis, status, exit_date, covariates) END
        ORDER BY file_id, row_id
    )
)

-- name: count_repeated_and_rounded
SELECT count(*) FILTER (NOT is_rounded_id(patient))
        - count(DISTINCT hash(region, patient, site, topography, morphology, behaviour, year, diagnosis_date)) FILTER (NOT is_rounded_id(patient)),
    count(*) FILTER (is_rounded_id(patient))
FROM cases WHERE replaced_by IS NULL AND patient IS NOT NULL

-- name: any_without_icdo
SELECT EXISTS (FROM cases WHERE replaced_by IS NULL AND (topography IS NULL OR morphology IS NULL))

-- name: rule_same_primary
(file_id, row_id) IN (SELECT (file_id, row_id) FROM ({primaries}) WHERE is_repeat)

-- name: rule_unknown_primary
(file_id, row_id) IN (SELECT (file_id, row_id) FROM ({primaries}) WHERE needs_review)

-- name: primaries
-- The IARC/IACR rules of 2004, on malignant tumours. Groups 8-15 are of the whole body; 5, 14 and 17 are unspecified.
WITH tumours AS (
    SELECT file_id, row_id, region, patient, ($histologies::INTEGER[])[morphology::INTEGER - 7999] AS histology,
        row_number() OVER (ORDER BY coalesce(diagnosis_date, make_date(year, 12, 31)), morphology DESC, id, topography) AS place,
        CASE
            WHEN topography[:3] IN ('C01', 'C02') THEN 'C01'
            WHEN topography[:3] IN ('C00', 'C03', 'C04', 'C05', 'C06') THEN 'C00'
            WHEN topography[:3] IN ('C09', 'C10', 'C12', 'C13', 'C14') THEN 'C09'
            WHEN topography[:3] IN ('C19', 'C20') THEN 'C19'
            WHEN topography[:3] IN ('C23', 'C24') THEN 'C23'
            WHEN topography[:3] IN ('C33', 'C34') THEN 'C33'
            WHEN topography[:3] IN ('C40', 'C41') THEN 'C40'
            WHEN topography[:3] IN ('C65', 'C66', 'C67', 'C68') THEN 'C65'
            ELSE topography[:3]
        END AS organ
    FROM cases
    WHERE replaced_by IS NULL AND patient IS NOT NULL AND NOT is_rounded_id(patient) AND topography IS NOT NULL
        AND morphology IS NOT NULL AND (site < 'D' OR behaviour = '3')
    QUALIFY count(*) OVER (PARTITION BY region, patient) > 1
),
-- An unspecified tumour is the earliest of the most specific ones that it could be.
resolved AS (
    SELECT own.file_id, own.row_id, own.region, own.patient, own.place, own.organ, coalesce(
        arg_min(other.histology, (other.histology IN (5, 14), other.place)), own.histology
    ) AS histology
    FROM tumours AS own LEFT JOIN tumours AS other ON (own.region, own.patient) = (other.region, other.patient) AND (
        (own.histology = 5 AND other.histology <= 4 AND own.organ = other.organ)
        OR (own.histology = 14 AND other.histology BETWEEN 8 AND 13)
        OR (own.histology = 17 AND other.histology <> 17 AND own.organ = other.organ)
    )
    GROUP BY own.file_id, own.row_id, own.region, own.patient, own.place, own.organ, own.histology
)
SELECT file_id, row_id,
    1 < row_number() OVER (
        PARTITION BY region, patient, histology, CASE WHEN histology NOT BETWEEN 8 AND 15 THEN organ END ORDER BY place
    ) AS is_repeat,
    organ = 'C80' AND histology NOT BETWEEN 8 AND 15 AND EXISTS (
        FROM resolved AS known
        WHERE (known.region, known.patient) = (resolved.region, resolved.patient) AND known.organ <> 'C80' AND (
            known.histology = resolved.histology OR 17 IN (known.histology, resolved.histology)
            OR (greatest(known.histology, resolved.histology) = 5)
        )
    ) AS needs_review
FROM resolved

-- name: tumour_codes
SELECT DISTINCT site, topography, morphology, behaviour FROM cases WHERE {which}

-- name: count_findings
SELECT count(*) FILTER (severity = 2), count(*) FILTER (severity = 1)
FROM (SELECT CASE WHEN {error} THEN 2 WHEN {warning} THEN 1 END AS severity FROM cases WHERE {which})

-- name: findings
SELECT file_name AS file, line, id, patient, region, year, ({value})::VARCHAR AS value
FROM (FROM cases WHERE replaced_by IS NULL AND count > 0 AND ({rule})) JOIN files USING (file_id)
ORDER BY file_id, row_id

-- name: standing_faults
-- Rejected rows of loads that still stand for something.
SELECT file_name AS file, line, id, nullif(patient, id) AS patient, field, value, reason
FROM rejected JOIN files USING (load_id, file_id)
WHERE is_fault AND (kind = 'follow-up' OR load_id IN (SELECT load_id FROM coverage WHERE replaced_by IS NULL))
ORDER BY file_id, row_id, field
