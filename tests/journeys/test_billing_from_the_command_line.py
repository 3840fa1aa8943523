from tests.journeys import book


def test_a_clerk_quotes_previews_settles_and_exports(installation):
    assert "bilans setup" in installation.run("audit", status=1).stderr
    book.import_october(installation.set_up())
    catalogue = installation.write("catalogue.toml", installation.run("export_catalogue").stdout)
    files = ("contracts.csv", "--meter", "meter.csv", "--catalogue", catalogue)
    quoted = installation.json("quote", *files, "--through", "2025-11-30", status=3)

    assert "invoices: 1" in installation.run("settle", "--through", book.THROUGH, "--dry-run").stdout
    assert not list(installation.home.glob("mail/*"))
    assert f"Held: {book.PPE} from 2025-11-01" in installation.run("settle", "--through", "2025-11-30", status=3).stdout
    assert len(list(installation.home.glob("mail/*.eml"))) == 1

    exported = installation.json("export_invoices")
    [invoice], [quote] = exported["statements"], quoted["statements"]
    assert invoice.items() > quote.items()
    assert exported["held"] == quoted["held"] != []
    installation.run("audit")


def test_bad_input_gets_its_cause_and_no_traceback(installation):
    installation.write("contracts.csv", book.CONTRACTS.replace("enea", "rwe"))
    for arguments, cause in (
        (["contracts.csv", "--through", "2025-10-31"], "contracts.csv, row 2: operator"),
        (["absent.csv", "--through", "2025-10-31"], "absent.csv"),
        (["contracts.csv", "--through", "yesterday"], "YYYY-MM-DD"),
    ):
        refusal = installation.run("quote", *arguments, status=1).stderr
        assert cause in refusal and "Traceback" not in refusal
    assert not installation.home.exists()


def test_a_clerk_works_out_exit_fees(installation):
    book.import_october(installation.set_up())
    header = "name,email,address,ppe,operator,group,offer,start,term_months,kt,contracted_kw"
    rows = [f"Firma Próbna,,ul. Próbna 1,{book.PPE},pge,C11,spot-business,2025-10-01,3,100,10"]
    rows += ["Jan Próbny,,ul. Próbna 2,590310600000000026,pge,G11,bundle-160,2025-10-01,12,,"]
    leaving = installation.write("leaving.csv", "\n".join([header, *rows]))
    command = ("exit_fee", leaving, "--notice", "2025-10-20", "--last-day", "2025-11-30")
    assert [fee["amount"] for fee in installation.json(*command, status=3)["fees"]] == [None, "210.90"]
    indices = installation.write("indices.csv", "series,period,value,published\ntgeozea,2025-11-18,25,2025-11-18")
    # October's 745 hours of 0.437 kWh, at 100 - 8.5% × 20 - 1.49 - 2.86 zł a MWh.
    spot, _ = installation.json(*command, "--indices", indices, "--meter", "meter.csv")["fees"]
    assert (spot["amount"], len(spot["working"])) == ("30.59", 3)
