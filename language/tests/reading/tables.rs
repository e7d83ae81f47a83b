//! Tables are read as people save them, and lose no row in silence.

use quimper_interval_core::Interval;
use quimper_language::{Model, Reader, read_column};

use crate::support::warnings;

/// A model whose variables are pinned to the column `height`.
fn model_of(table: &str) -> Model {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("table.csv"), table).unwrap();
    let text = r#"constants d = column("table.csv", "height"); variables x[length(d)] in d;"#;
    Reader::new()
        .folder(folder.path())
        .read_text(text)
        .unwrap_or_else(|error| panic!("{error}"))
}

fn has_numbers(model: &Model, numbers: &str) {
    let expected: Vec<Interval> = numbers.split(' ').map(|number| number.parse().unwrap()).collect();
    assert_eq!(model.problem().system().domain()[..], expected);
}

fn is_read(table: &str, numbers: &str) {
    let model = model_of(table);
    has_numbers(&model, numbers);
    assert_eq!(warnings(&model), [""; 0]);
}

fn is_read_with_a_warning(table: &str, numbers: &str, saying: &str) {
    let model = model_of(table);
    has_numbers(&model, numbers);
    let warnings = warnings(&model);
    assert!(
        matches!(&warnings[..], [only] if only.contains(saying)),
        "{warnings:#?}"
    );
}

fn is_refused(table: &str, saying: &str) {
    let error = read_column(table.as_bytes(), "height").unwrap_err();
    assert!(error.contains(saying), "{error}");
}

cases! { is_read:
    plain("t,height\n1,0.1\n2,-2.5\n", "0.1 -2.5");
    title_and_semicolons("\u{feff}Trial 7, March\r\n\r\n T ; HEIGHT \r\n1; 0,1\r\n;\r\n2;−2,5\r\n", "0.1 -2.5");
    tabs_and_quotes("\"t\"\t\"height\"\r1\t1e-1\r2\t\"-2.50\"", "0.1 -2.5");
    one_column_with_decimal_commas("height\n0,1\n-2,5\n", "0.1 -2.5");
    quoted_decimal_commas("t,height,\n1,\"0,1\",\n2,\"-2,5\",\n", "0.1 -2.5");
    three_decimals_between_semicolons("t;height\n1;1,234\n2;5,678\n", "1.234 5.678");
    grouped_digits("t,height\n1,\"1,234.5\"\n2,\"2,000,000\"\n", "1234.5 2e6");
    grouped_digits_with_a_decimal_comma("t;height\n1;-1.234,5\n", "-1234.5");
    comment("t,height\n1,2\n# a new day, with rain\n2,3\n", "2 3");
    note_of_two_lines("t,height,note\n1,2,\"wet,\nand cold\"\n2,3,dry\n", "2 3");
    note_of_two_lines_before_the_column("note,height\n\"wet\nand cold\",2\ndry,3\n", "2 3");
    row_named_like_a_column(",width,height\nwidth,1,2\nheight,3,4\n", "2 4");
    last_row_that_happens_to_be_a_sum("id,height\nA,1\nB,2\nC,3\n", "1 2 3");
    table_of_statistics("what,height\nmean,2\nstd,1\n", "2 1");
    table_about_totals("height,kind\n1,total\n2,partial\n3,total\n", "1 2 3");
    small_sigma_is_a_name("name,height\nμ,2\nσ,1\n", "2 1");
    max_is_a_name("name,height\nEva,2\nMax,1\n", "2 1");
}

cases! { is_read_with_a_warning:
    units("t,height\ns,m\n1,2\n2,3\n", "2 3", "row 2 has no number");
    units_with_digits("t,height\n1/s,[m2]\n1,2\n2,3\n", "2 3", "row of units");
    dashes_for_units("t,height\n-,-\n1,2\n", "2", "row of units");
    point_between_semicolons("t;height\n1;1.234\n2;987\n", "1.234 987", "may part thousands");
    hashed_ids("id,height\n#7,2\n#8,3\n", "2 3", "row 2 starts with `#`");
    row_that_is_commented_out("t,height\n1,2\n# 2,9\n3,4\n", "2 4", "row 3 looks like data");
    short_hashed_row("t,height,note\n1,2,a\n#2,9\n3,4,b\n", "2 4", "row 3 looks like data");
    column_too_narrow_to_show("height\n2\n####\n4\n", "2 4", "row 3 looks like data");
    total("id,height\nA,2\nB,5\nTOTAL:,7\n", "2 5", "row 4 is a total");
    total_with_more_words("id,height\nA,2\nB,5\nTotal (m),7\n", "2 5", "row 4 is a total");
    total_labelled_on_the_right("height,id\n2,A\n5,B\n7,Sum\n", "2 5", "row 4 is a total");
    label_that_only_mentions_a_total("id,height\nA,2\nB,5\ntotal station,6\n", "2 5 6", "row 4 may be a total");
    sum_without_a_label("id,height\nA,2\nB,5\n,7\n", "2 5 7", "row 4 may be a total");
    statistics_below("id,height\nA,2\nB,4\nMean,3\nSD,1\n", "2 4", "(likewise row 5)");
    mean_among_the_data("id,height\nA,2\nMean,2\nB,4\n", "2 2 4", "row 3 may be a total or a mean");
}

cases! { is_refused:
    empty_cell("t,height\n1,2\n\n3,\n", "row 4 has an empty cell");
    empty_cell_is_no_unit("id,height\nA,\nB,2\n", "row 2 has an empty cell");
    bound_is_no_unit("id,height\nA,<5 cm\nB,2\n", "row 2 has `<5 cm`");
    missing_value_is_no_unit("id,height\nA,n/a\nB,2\n", "row 2 has `n/a`");
    unquoted_decimal_comma("t,height\n1,2,5\n", "row 2 has more cells");
    comma_that_may_part_thousands("t,height\n1,\"1,234\"\n", "thousands");
    comma_beside_decimal_points("t;height\n0.5;1,234\n", "thousands");
    comma_beside_grouped_digits("t;height\n1,234,567;1,234\n", "thousands");
    point_beside_grouped_digits("t;height\n1.234,5;1.234\n", "thousands");
    point_below_a_decimal_comma("day;height\n1.2;2,5\n2.2;1.234\n", "thousands");
    word("t,height\n1,tall\n", "not a plain number");
    digits_grouped_by_spaces("t;height\n1;1 234,5\n", "without spaces");
    infinity("t,height\n1,inf\n", "not a plain number");
    misspelt_header("t,heigth\n1,2\n", "did you mean `heigth`");
    header_given_twice("height,height\n1,2\n", "several");
    open_quote("t,height,note\n1,2,\"wet\n2,3,dry\n", "row 2 opens a quote");
    ditto_marks("t,height,note\n1,2,wet\n2,3,\"\n3,4,\"\n", "row 3 opens a quote");
    error_cell("height,t\n1,1\n#DIV/0!,2\n", "row 3 has `#DIV/0!`");
    error_cell_alone("height\n1\n#N/A N/A\n", "row 3 has `#N/A N/A`");
    hashed_id_without_a_value("id,height\nA,1\n#2,\n", "row 3 has an empty cell");
    total_where_no_warning_can_be_given("id,height\nA,2\nTotal,2\n", "row 3 is a total");
    workbook("PK\u{3}\u{4}", "save it as CSV");
}

#[test]
fn a_model_tells_the_length_of_each_column() {
    assert_eq!(model_of("height\nm\n1\n2\n3\n").columns()[0].length, 3);
}
