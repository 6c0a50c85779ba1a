import pytest

CASES = """
    region,year,sex,age,site,basis,stage
    A,2000,male,50,C34,7,1
    A,2000,male,61,C34,5,4
    A,2001,male,70,C34,0,
    A,2001,female,90,C34,2,4
    A,2001,female,unknown,C61,7,1
    B,2001,unknown,40,C80,9,
    B,2001,male,44,C16,7,2
    B,2001,male,44,C16,,2
    B,2001,male,80,C44,7,1
"""


@pytest.fixture
def cases():
    return CASES
