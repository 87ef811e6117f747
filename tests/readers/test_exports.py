"""Tables as bibliographies, mail programs, survey tools and R export them."""

import pandas as pd
import pytest
from helpers import attribute_set, link_set
from test_cases import file, links, read  # noqa: F401  (file is a fixture)

# ruff: noqa: F811  (a fixture is named again by each test that takes it)

STAR = "ana-bo ana-cy ana-di bo-cy"
PAPERS = [[0, 1, 2], [0, 3], [2, 1, 3, 4], [4, 0], [1], [3, 2, 0]]
FULL = ["Ann Lee", "Bo Bell", "Cy Fox", "Di Dov", "Ed Eck"]
INVERTED = ["Lee, A.", "Bell, B. J.", "Fox, C.", "Dov, D.-P.", "Eck, E., Jr."]
SPELLED_OUT = ["Lee, Ann", "Bell, Bo", "Fox, Cy", "van Dov, Di Pia", "Eck, Jr., Ed"]
MEDLINE = ["Lee A", "Bell BJ", "Fox C", "Dov D", "Eck E Jr"]


def joined(names, last):
    return last.join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else names[0]


def pairs(groups):
    return {frozenset((one, other)) for group in groups for one in group for other in group if one != other}


def read_authors(cells, **options):
    data, warned = read(pd.DataFrame({"Authors": cells}), link_columns={"members": "Authors"}, **options)
    return link_set(data[0]), warned


@pytest.mark.parametrize(
    ("names", "write"),
    [
        (FULL, ", ".join),
        ([*FULL[:4], "Ed Eck, Jr."], ", ".join),
        (FULL, lambda names: joined(names, " and ")),
        (FULL, lambda names: joined(names, ", and ")),
        (FULL, lambda names: joined(names, " & ")),
        (INVERTED, ", ".join),
        (INVERTED, "; ".join),
        (INVERTED, lambda names: joined(names, ", & ")),
        (INVERTED, lambda names: joined(names, " and ")),
        (SPELLED_OUT, " and ".join),
        (SPELLED_OUT, "; ".join),
        (MEDLINE, lambda names: ", ".join(names) + "."),
        (MEDLINE, lambda names: "; ".join(names) + "."),
    ],
)
def test_each_style_of_citation_gives_the_coauthors(names, write):
    groups = [[names[author] for author in paper] for paper in PAPERS]
    assert read_authors(list(map(write, groups))) == (pairs(groups), "")


@pytest.mark.parametrize("names", [FULL, INVERTED, MEDLINE])
@pytest.mark.parametrize(("mark", "body"), [("; ", "Moss Study Group"), (", ", "Food and Drug Board")])
def test_one_odd_cell_does_not_change_how_the_others_are_parted(names, mark, body):
    groups = [[names[author] for author in paper] for paper in PAPERS]
    cells = [*map(", ".join, groups), f"{names[0]}, {names[1]}{mark}{body}"]
    assert read_authors(cells)[0] == pairs([*groups, [names[0], names[1], body]])


def test_a_few_lists_among_many_single_authors_keep_the_commas_of_their_names():
    assert read_authors([*SPELLED_OUT, "Lee, Ann; Fox, Cy"]) == (pairs([["Lee, Ann", "Fox, Cy"]]), "")


def test_a_list_in_another_style_than_the_rest_gives_a_warning():
    cells = ["Lee, A.; Fox, C.", "Fox, C.; Dov, D.", "Bell, B., Eck, E., Lee, A."]
    assert "'Bell, B., Eck, E., Lee, A.'" in read_authors(cells)[1]


def test_a_final_full_stop_goes_with_a_given_separator_too():
    assert read_authors(["Lee A, Fox C.", "Fox C, Lee A."], separator=",")[0] == pairs([["Lee A", "Fox C"]])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (['a,"c(""b"", ""c"")"', "b,c", "c,d", "d,e", "e,character(0)"], "a-b a-c b-c c-d d-e"),
        (["a,b", "b,c", "c,character(0)"], "a-b b-c"),
        (["a,\"{'b', 'c'}\"", "b,set()"], "a-b a-c"),
        (["a,\"['b', 'c']\"", "b,c", "c,d", "d,a"], "a-b a-c a-d b-c c-d"),
        (["1,2:4", '2,"c(1, 4)"', "3,4", "4,integer(0)"], "1-2 1-3 1-4 2-4 3-4"),
        (["1,2:4", "2,3", "3,1:2"], "1-2 1-3 1-4 2-3"),
        (["1:1,1:2", "1:2,1:3"], "1:1-1:2 1:2-1:3"),
    ],
)
def test_lists_that_r_or_python_wrote_are_told_cell_by_cell(rows, expected, file):
    assert links(read(file("a.csv", "\n".join(["user,friends", *rows])))[0][0]) == expected


def test_lists_that_r_wrote_are_members_and_attributes_too(file):
    groups = file("a.csv", 'members,tags\n1:3,"c(""x"", ""y"")"\n"c(1, 4)",x\n5,character(0)\n2,z\n')
    san = read(groups, link_columns={"members": "members", "attributes": "tags"})[0][0]
    assert links(san) == "1-2 1-3 1-4 2-3"
    assert attribute_set(san) == {*((user, tag) for user in "123" for tag in "xy"), ("4", "x"), ("2", "z")}


def outlook(mails):
    rows = []
    for mail in mails:
        row = {"Subject": "Hello"}
        for field, names in zip(("From", "To", "CC", "BCC"), mail):
            row[f"{field}: (Name)"] = ";".join(names.split())
            row[f"{field}: (Address)"] = ";".join(f"{name}@x.test" for name in names.split())
            row[f"{field}: (Type)"] = ";".join("SMTP" for _ in names.split())
        rows.append(row)
    return pd.DataFrame(rows)


def test_the_copies_of_a_mail_are_read_by_name_if_its_recipients_are(file):
    log = outlook([("ana", "bo", "cy", "di"), ("bo", "cy ana", "", ""), ("cy", "ana", "bo", "")])
    data, warned = read(file("a.csv", log.to_csv(index=False)))
    assert (links(data[0]), warned) == (STAR, "")

    data, warned = read(log.drop(columns=["CC: (Name)", "BCC: (Name)"]))
    assert links(data[0]) == "ana-bo ana-cy bo-cy"
    assert "ignored 'CC: (Address)'" in warned


@pytest.mark.parametrize("nobody", ["undisclosed-recipients:;", "Undisclosed recipients:;", "Undisclosed Recipients"])
@pytest.mark.parametrize("others", ["bo@x.test", "bo@x.test;ana@x.test"])
def test_undisclosed_recipients_are_nobody(nobody, others, file):
    log = f"From,To\nana@x.test,{others}\nbo@x.test,{nobody}\ncy@x.test,{nobody}\n"
    san = read(file("a.csv", log))[0][0]
    assert (links(san), san.n_users) == ("ana@x.test-bo@x.test", 3)


@pytest.mark.parametrize("code", ["Nobody", "No one", "NO-ONE", "X", "Unknown"])
def test_a_word_for_nobody_gives_a_warning_in_any_case(code, file):
    survey = file("a.csv", f"name,friend1,friend2,friend3\nana,bo,cy,di\nbo,cy,{code},{code}\ncy,{code},,\n")
    assert f"missing=['{code}']" in read(survey)[1]
    assert links(read(survey, missing=[code])[0][0]) == STAR


@pytest.mark.parametrize("questions", [["Q1", "Q2_1", "Q2_2", "Q2_3"], ["Q1", "Q2", "Q3", "Q4"]])
@pytest.mark.parametrize("has_import_ids", [True, False])
@pytest.mark.parametrize("through_pandas", [True, False])
def test_the_further_header_rows_of_qualtrics_are_no_users(questions, has_import_ids, through_pandas, file):
    names = ["StartDate", "EndDate", "Status", "Progress", "ResponseId", *questions]
    rows = [["Start Date", "End Date", "Response Type", "Progress", "Response ID", "Your name", *["A friend"] * 3]]
    if has_import_ids:
        rows.append([f'{{"ImportId":"{name}"}}' for name in names])
    for number, answers in enumerate([("ana", "bo", "cy", "di"), ("bo", "cy", "", ""), ("cy", "ana", "bo", "")]):
        rows.append(["2024-03-01 10:00:00", "2024-03-01 10:05:00", "IP Address", "100", f"R_{number}x", *answers])
    path = file("a.csv", pd.DataFrame(rows, columns=names).to_csv(index=False))

    san = read(pd.read_csv(path) if through_pandas else path)[0][-1]
    assert (links(san), san.n_users) == (STAR, 4)
    assert links(read(file("b.csv", "Our survey\n" + path.read_text()))[0][-1]) == STAR


@pytest.mark.parametrize("titles", [('"Moss" revisited', "Kelp"), ('"Moss', 'Kelp of 12"'), ('"Moss', "Kelp")])
def test_a_table_with_tabs_may_have_quotation_marks_that_quote_nothing(titles, file):
    records = f"PT\tAU\tTI\tPY\nJ\tana; bo\t{titles[0]}\t2019\t\nJ\tbo; cy\t{titles[1]}\t2020\t\n"
    assert links(read(file("savedrecs.txt", records))[0][-1]) == "ana-bo bo-cy"


def test_a_table_with_tabs_may_still_quote_a_cell_of_several_lines(file):
    assert links(read(file("a.tsv", 'source\ttarget\tweight\nana\t"bo\ncy\ndi"\t3\nbo\tcy\t4\n'))[0][0]) == STAR
