"""The chain encodes rows as the manual says, and also guards the columns that no digest covers."""

from hashlib import sha256

import pytest


def test_a_row_digest_is_what_the_manual_specifies(ihrf):
    ihrf("station add ÑANDÚ --lat 1 --lon 2 --h 3")
    one = bytes.fromhex("3ff0000000000000")  # This is the double 1.0, which is both the id and the entry_id.
    code = "ÑANDÚ".encode()
    expected = sha256(one + one + (7).to_bytes(4) + code).digest()
    assert ihrf.sql("SELECT digest FROM station") == [(expected,)]
    ((contents, previous, digest),) = ihrf.sql("SELECT contents, previous, chain_digest FROM seal")
    assert sha256(expected).hexdigest() in contents
    assert previous == "0" * 64
    assert digest == sha256(f"{previous}\n{contents}".encode()).hexdigest()


@pytest.mark.parametrize(("column", "value"), [("radius", "6378137"), ("kernel", "'stokes'")], ids=["number", "text"])
def test_a_value_in_a_column_that_a_later_migration_added_is_found(old, column, value):
    """Model 1 is given at points, so replaying its results reads neither column. Only the chain can notice."""
    old("db upgrade")
    old.tamper(f"UPDATE model SET {column} = {value} WHERE id = 1")
    faults = [(fault["table"], fault["row"], fault["problem"]) for fault in old.json("verify", status=1)]
    assert faults == [("model", 1, "was altered")]
