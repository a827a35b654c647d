from tests.cloud.faults import FAULTS, Fleet


def test_every_spooled_record_is_in_s3_once_whatever_is_killed(tmp_path):
    with Fleet(tmp_path, seed=1) as fleet:
        fleet.start()
        fleet.suffer(rounds=1)
        fleet.drain()
        assert fleet.verify() > 100
    assert fleet.struck.keys() == set(FAULTS)
