from domain.model.look_alikes import look_alikes


def test_case_and_leading_zeros_make_ids_alike():
    ids = ["123", "ab-7", "00123", "AB-007", "AB-7", "123", "0", "000"]
    assert look_alikes(ids) == [["0", "000"], ["00123", "123"], ["AB-007", "AB-7", "ab-7"]]


def test_other_zeros_and_punctuation_count():
    assert look_alikes(["10", "100", "1", "101", "11", "ab7", "ab-7"]) == []
