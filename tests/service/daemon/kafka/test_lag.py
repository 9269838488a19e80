from adapters.kafka.offsets import PartitionProgress
from service.daemon.kafka.lag import Stalls


def longest_stalls(*minutes):
    """Each minute gives every partition's committed offset, and how many messages wait."""
    now = 0
    stalls = Stalls(lambda: now)
    for partitions in minutes:
        stalls.note({number: PartitionProgress(*each) for number, each in enumerate(partitions)})
        yield stalls.longest()
        now += 60


def test_a_stuck_partition_is_not_hidden_by_a_busy_one():
    minutes = [(5, 1), (0, 9)], [(5, 2), (9, 9)], [(5, 2), (18, 9)], [(7, 0), (27, 9)]
    assert list(longest_stalls(*minutes)) == [0, 60, 120, 0]


def test_a_quiet_spell_before_a_message_is_no_stall():
    assert list(longest_stalls([(5, 0)], [(5, 0)], [(5, 1)])) == [0, 0, 0]


def test_a_partition_with_no_leader_is_stalled():
    assert list(longest_stalls([(5, None)], [(5, None)], [(5, 0)])) == [0, 60, 0]
