"""The scenarios under examples/ have the answers that follow from their rules, in every mode."""
from harness import MODES, SOURCE, CommandTest

PAPER = SOURCE / "examples" / "paper"
CUSTOMERS = SOURCE / "examples" / "customers"
ANN = ("Ann Lee", "555-0101")
DI = ("Di Rao", "555-0104")


class Examples(CommandTest):
    def assert_answers(self, expected, *arguments):
        for mode in MODES:
            with self.subTest(mode=mode):
                self.assertEqual(self.answers(*arguments, "--mode", mode), expected)

    def test_the_papers_query_holds_only_of_a1(self):
        self.assert_answers([("a1",)], PAPER)
        self.assert_answers([("a1",)], PAPER, "--una")

    def test_merging_records_finds_one_more_customer(self):
        self.assert_answers([DI], CUSTOMERS, "-r", CUSTOMERS / "dependencies" / "records.txt")
        self.assert_answers([ANN, DI], CUSTOMERS)

    def test_missing_addresses_merge_nobody(self):
        self.assert_answers([("pos-6",), ("web-9",)], CUSTOMERS, "-e", "q(?id) <- card(?id, L-41)")

    def test_cleaned_addresses_and_similar_names_merge(self):
        for name, ids in (("Ann Lee", "crm-1 pos-5 web-7"), ("Bo Chen", "crm-2 crm-5 web-8"),
                          ("Mei Chen", "crm-6")):
            self.assert_answers([(each,) for each in ids.split()], CUSTOMERS,
                                "-e", f'q(?id) <- contact(?id, "{name}", ?)')

    def test_merged_records_count_once(self):
        query = ("-e", "q(?n) <- customers(?n)")
        self.assert_answers([("6",)], CUSTOMERS, *query)
        self.assert_answers([("11",)], CUSTOMERS, *query, "-r", CUSTOMERS / "dependencies" / "records.txt",
                            "-r", CUSTOMERS / "dependencies" / "totals.txt")

    def test_an_unknown_agent_becomes_the_assigned_one(self):
        self.assert_answers([("Eve", "kettle")], CUSTOMERS, "-e", "q(?a, ?p) <- briefed(?a, ?p)")

    def test_the_customers_break_the_unique_name_assumption(self):
        self.refuses(["check", CUSTOMERS, "--una"], "identity.txt", status=3)
