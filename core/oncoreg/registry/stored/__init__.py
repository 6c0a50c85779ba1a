"""What the store holds. Each kind of data is read once, when it is first needed.

Events        source.py; estimates.py, covariates.py, part_years.py, written_sites.py
People        population.py; people.py for its person-years, groups.py
Follow-up     vital_status.py; follow_up_ends.py, untraced_deaths.py, life_tables.py
Definitions   definitions.py, named_tables.py
"""
