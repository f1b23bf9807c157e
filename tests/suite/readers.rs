use pep_run::formats::{self, Form, Judgement, ReadOptions};
use pep_run::theory::Verdict;
use pep_run::{HMatrix, to_f64};
use proptest::prelude::*;

use crate::support::*;

fn files(folder: &str) -> Vec<(String, Vec<u8>)> {
    let entries = std::fs::read_dir(data(folder)).unwrap().map(Result::unwrap);
    let mut files: Vec<_> =
        entries.map(|entry| (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap())).collect();
    // The order of a folder differs between machines, and a seeded test must not.
    files.sort();
    files
}

fn npy(header: &str) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat()
}

fn square_npy(kind: &str, size: usize, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({size}, {size}), }}\n");
    npy(&header).into_iter().chain(data).collect()
}

fn refusal(bytes: &[u8]) -> String {
    formats::read_matrix(bytes).map(|file| file.h().clone()).unwrap_err().to_string()
}

/// The square matrix as cells.
fn cells(h: &HMatrix, cell: impl Fn(f64) -> String) -> Vec<Vec<String>> {
    h.rows().iter().map(|row| (0..h.n() - 1).map(|j| cell(row.get(j).map_or(0.0, to_f64))).collect()).collect()
}

fn joined(rows: &[Vec<String>], between_cells: &str, between_rows: &str) -> String {
    rows.iter().map(|row| row.join(between_cells)).collect::<Vec<_>>().join(between_rows)
}

fn judged(h: &HMatrix, cell: impl Fn(f64) -> String) -> Judgement {
    formats::read_matrix(joined(&cells(h, cell), ",", "\n").as_bytes()).unwrap().judge()
}

#[test]
fn every_tools_strange_method_reads_as_such() {
    let all = files("inputs/strange");
    assert_eq!(all.len(), 34);
    for (name, bytes) in all {
        let file = formats::read_matrix(&bytes).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(file.snapped().unwrap_or(file.h()), &named("strange", None), "{name}");
        assert!(
            matches!(file.judge(), Judgement::AsTyped(check) | Judgement::Snapped(check) if check.verdict == Verdict::Optimal),
            "{name}"
        );
    }
}

#[test]
fn every_refused_file_gets_its_place_and_cause() {
    let causes = [
        ("empty.json", "is empty"),
        ("hdf5.h5", "an HDF5 file; export"),
        ("list-of-steps.csv", "--method km:alpha=0.5,0.6,0.7"),
        ("no-rows.npy", "the shape [0, 3]"),
        ("pickle.pkl", "a Python pickle; load"),
        ("struct.mat", "\"H\": it is a struct"),
        ("two-matrices.mat", "first (2×2), second (3×3); choose one with --variable"),
        ("two-matrices.npz", "first (2×2), second (3×3); choose one with --variable"),
        ("two-variables.jl", "a (1×1), b (1×2); choose one with --variable"),
        ("version-4.mat", "a MATLAB v4 file"),
        ("fraction-became-date.csv", "row 1, column 1: \"04-Mar\" is a date"),
        ("huge-exponent.json", "row 1, column 1: the exponent"),
        ("not-a-number.csv", "row 2, column 1: \"NaN\" is not a finite"),
        ("numpy-elided.txt", "line 1: \"...\" stands for entries that were left out"),
        ("row-too-short.json", "row 3, column 3: the row is too short"),
        ("truncated.json", "line 1: the bracket [ is never closed"),
        ("upper-triangular.json", "may be transposed"),
        ("zero-denominator.json", "row 1, column 1: \"1/0\" has a zero denominator"),
    ];
    for (name, bytes) in files("inputs/refused") {
        let (_, cause) = causes.iter().find(|(known, _)| *known == name).unwrap();
        assert!(refusal(&bytes).contains(cause), "{name}: {}", refusal(&bytes));
    }
}

#[test]
fn more_notations_give_the_same_matrix() {
    let texts = [
        "\u{feff}Step sizes (N = 3)\r\n\r\n1/2,,\r\n-1/4,2,\r\n",
        "# a comment\n[[0.5, 0,], // another\n [-0.25, 2,],]",
        "```json\n{\"name\": \"50% [draft]\", \"h\": [[\"1\\/2\"], [-2.5E-1, 2],],}\n```",
        "2×2 LowerTriangular{Float64, Matrix{Float64}}:\n  0.5    ⋅ \n -0.25  2.0",
        "\\[ H = \\begin{pmatrix} \\tfrac12 & \\\\[2pt] - \\dfrac{1}4 &\n 2 \\\\ \\end{pmatrix} \\] % tight",
        "H =\n\n   1.0e+03 *\n\n  Column 1\n\n    0.00050\n   -0.00025\n\n  Column 2\n\n         0\n    0.00200\n",
        "H = [0.5 ...\n 0\n -0.25 2]; % MATLAB",
        "np.array([[np.float64(0.5), 0], [Fraction(-1, 4), 2.]], dtype=object)",
        "{{0.5`, 0}, {-2.5*^-1, 2}}",
        "      [,1] [,2]\n[1,]  0.50    0\n[2,] -0.25    2",
        "0,1\n0.5,0.0\n-0.25,2.0",
        "k,j1,j2\n1,0.5,0\n2,-0.25,2",
        "step,first,second\nk1,0.5,0\nk2,-0.25,2",
        "0,5\t0\n-0,25\t2",
        "\"0,5\",\"0\"\n\"-0,25\",\"2\"",
        "| a | b |\n|---|---|\n| 0.5 | 0 |\n| -0.25 | 2 |",
        "1/2; -1/4 2",
        "N = 3; h = 0.1; H = [0.5 0; -0.25 2]; G = [1 0; 0 1];",
        "import numpy as np\nn = 2\nname = 'steps'\nrates = [1, 2, ..., 9]\nH = np.array([[0.5, 0], [-0.25, 2]])",
        "const α = [0.1, 0.2]\nconst β = Float32[0.5f0 0; -2.5f-1 2]",
        "N = 3\n0.5,0\n-0.25,2",
        "j=1,j=2\n0.5,0\n-0.25,2",
        "step,first,second\nk=1,0.5,0\nk=2,-0.25,2",
        "k,1,2\n1,0.5,0\n2,-0.25,2",
        "N =\n\n     3\n\nsteps =\n\n  0.5  0\n  -0.25  2\n",
        "0,0\n0.5,0\n-0.25,2",
        "0.5,-3e-12\n-0.25,2",
        "[ 1 // 2 0;\n-1 // 4 2] // from SymPy",
        "⎡1/2   0⎤\n⎢       ⎥\n⎣-1/4  2⎦",
        "array([[0.5, 0],\n [-0.25, 2]],\n dtype=object)",
    ];
    let expected = HMatrix::new(vec![vec![exact("1/2")], vec![exact("-1/4"), exact("2")]]).unwrap();
    for text in texts {
        assert_eq!(matrix(text), expected, "{text}");
    }
    let big_endian: Vec<u8> = "0.5 0\n-0.25 2".encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(formats::read_matrix(&big_endian).unwrap().h(), &expected);
}

#[test]
fn what_could_be_misread_is_refused() {
    let cases = [
        ("1,500;0\n2,250;1,750", "ambiguous"),
        ("0.5;0\n1,25;2", "ambiguous"),
        ("{\"h\": [[1]], \"H\": [[2]]}", "ambiguous"),
        ("[[1, 0], [2, 3]].T", "not an entry"),
        ("[1 0; 2 3]'", "not an entry"),
        ("[[1, 0], [2, 3]] / 12", "not an entry"),
        ("0.5 * [[1]]", "not a number"),
        ("-[[1]]", "not a number"),
        ("[[sqrt(2)]]", "a bracket opens after"),
        ("[[1], [1 - 2, 3]]", "several values"),
        ("1,0\n1 1/2,2", "several values"),
        ("50%,0\n25%,50%", "not a number"),
        ("1\n#REF!,2", "not a number"),
        ("1,0,0\n2,3,0\n4,,5", "row 3, column 2: the entry is empty"),
        ("1\t0\t0\n2\t3\t0\n4\t\t5\t0", "row 3, column 2: the entry is empty"),
        ("1,0,0\n2,3,0", "too long"),
        ("0,0.5,0\n1,-0.25,2", "too long"),
        ("H = \\frac{1}{12}\\begin{bmatrix}6&0\\\\-2&8\\end{bmatrix}", "several values"),
        ("H = -\\begin{pmatrix}3\\end{pmatrix}", "not a number"),
        ("\\begin{bmatrix}3&0\\\\-1&4\\end{bmatrix}/6", "not an entry"),
        ("\\frac{1}{N}\n\\begin{bmatrix}3\\end{bmatrix}", "part of an expression"),
        ("\\begin{bmatrix}1\\\\1\\tfrac12&4\\end{bmatrix}", "several values"),
        ("\\begin{bmatrix}\\sqrt{2}\\\\\n1&4\\end{bmatrix}", "a bracket opens after"),
        ("H = [3 0; -1 4]//6", "not an entry"),
        ("H = [3 0; -1 4] // 6", "not an entry"),
        ("     0\n0  0.5", "ambiguous"),
        ("x\n1,0.5", "too long"),
        ("[[]]", "the row is empty"),
        ("[[1], [], [2, 3]]", "the row is empty"),
        ("[[[1]], [[2, 3]]]", "list of rows"),
        ("{\"matrix\": [[1]]}", "no key \"h\""),
        ("PK\u{3}\u{4}", "zip archive"),
        ("a = 0.5\nb = 0.6, 0.7\nc = 1, 2, 3", "choose one with --variable"),
        ("A = [1 0; 2 3]\nB = [sqrt(2) 0; 2 3]", "choose one with --variable"),
        ("H = [1 0; 2 3];\nH = H';", "line 2: \"H\" is changed here"),
        ("H = [1 0; 2 3];\nN = 3;\nH(2,1) = 5;", "line 3: \"H\" is changed here"),
        ("H = [1 0; 2 3];\nH = [4 0; 5 6];", "is set 2 times"),
        ("[0.5, 0.6, 0.7]", "--method km:alpha=0.5,0.6,0.7"),
        ("0.5,1e-6\n1,2", "above the diagonal"),
        ("O.75,0,0\n-0.25,0.5,0\n0,0,1", "line 1, row 1, column 1: \"O.75\" is not a number"),
        ("x,0,0\n1,2,0\n2,3,4", "line 1, row 1, column 1: \"x\" is not a number"),
        ("0.5x\n-0.25,2", "line 1, row 1, column 1: \"0.5x\" is not a number"),
        ("title\n0.5 O\n-0.25 2", "line 2, row 1, column 2: \"O\" is not a number"),
    ];
    for (text, cause) in cases {
        assert!(refusal(text.as_bytes()).contains(cause), "{text}: {}", refusal(text.as_bytes()));
    }
}

#[test]
fn input_past_the_limits_is_refused() {
    assert!(refusal("[".repeat(100_000).as_bytes()).contains("nest more than 16"));
    assert!(refusal("1".repeat(100_001).as_bytes()).contains("more than 100000 digits"));
    assert!(refusal("1\n".repeat(3000).as_bytes()).contains("limit of N = 2000"));
    assert!(
        refusal(&npy("{'descr': '<f8', 'fortran_order': False, 'shape': (99999, 99999), }\n"))
            .contains("limit of 2000")
    );
    assert!(refusal(&npy("{'descr': '<f8', 'fortran_order': False, 'shape': (9, 9), }\n")).contains("truncated"));
    assert!(refusal(&npy(&"(".repeat(4000))).contains("plain matrix"));
}

#[test]
fn rounding_is_forgiven_only_where_it_explains_the_miss() {
    let verdict = |judgement| match judgement {
        Judgement::AsTyped(check) => ("typed", check.verdict),
        Judgement::Snapped(check) => ("snapped", check.verdict),
        Judgement::Float(check) => ("float", check.verdict),
    };
    let (strange, shortest) = (named("strange", None), |x: f64| x.to_string());
    assert_eq!(verdict(judged(&named("ohm", 40), shortest)), ("snapped", Verdict::Optimal));
    assert_eq!(verdict(judged(&named("ohm", 12), |x| format!("{x:.5e}"))), ("snapped", Verdict::Optimal));
    assert_eq!(verdict(judged(&strange.dual(), |x| format!("{x:.4}"))), ("snapped", Verdict::NegativeCertificate));
    assert_eq!(verdict(judged(&named("random-optimal", 12), shortest)), ("float", Verdict::Optimal));
    assert_eq!(
        verdict(judged(&named("random-invariant", 12), |x| format!("{x:.14e}"))),
        ("float", Verdict::NegativeCertificate)
    );
    assert_eq!(verdict(judged(&strange, |x| format!("{x:.3}"))), ("typed", Verdict::NotInvariant));
    assert_eq!(verdict(judged(&strange, |x| shortest(x * (1.0 + 1e-11)))), ("typed", Verdict::NotInvariant));
    assert_eq!(verdict(judged(&named("ohm", 2), |_| "0.5001".into())), ("typed", Verdict::NotInvariant));
}

#[test]
fn every_integer_type_of_numpy_is_read() {
    for (letter, width) in ['i', 'u'].into_iter().flat_map(|letter| [1, 2, 4, 8].map(|width| (letter, width))) {
        let data = [1_i64, 0, -1, 2].into_iter().flat_map(|entry| entry.to_le_bytes().into_iter().take(width));
        let minus_one = if letter == 'i' { -1 } else { (1_i128 << (8 * width)) - 1 };
        let file = formats::read_matrix(&square_npy(&format!("<{letter}{width}"), 2, data)).unwrap();
        assert_eq!(file.h(), &matrix(&format!("[1; {minus_one} 2]")));
    }
    assert!(refusal(&square_npy("|u1", 1, [7]).repeat(2)).contains("several arrays"));
}

#[test]
fn single_precision_is_allowed_for_however_it_was_saved() {
    let cases = [
        (named("ohm", 64), Verdict::Optimal),
        (named("dual-ohm", 150), Verdict::Optimal),
        (named("random-optimal", 12), Verdict::Optimal),
        (named("random-invariant", 12), Verdict::NegativeCertificate),
        (named("halpern:beta=1/(k+2.01)", 64), Verdict::NotInvariant),
    ];
    for (h, verdict) in cases {
        let shortest = cells(&h, |x| (x as f32).to_string());
        let data = shortest.iter().flatten().flat_map(|cell| cell.parse::<f32>().unwrap().to_le_bytes());
        let widened = cells(&h, |x| format!("{:.18e}", f64::from(x as f32)));
        for bytes in [
            square_npy("<f4", h.n() - 1, data),
            joined(&shortest, ",", "\n").into(),
            joined(&widened, " ", "\n").into(),
        ] {
            let judged = match formats::read_matrix(&bytes).unwrap().judge() {
                Judgement::AsTyped(check) | Judgement::Snapped(check) => check.verdict,
                Judgement::Float(check) => check.verdict,
            };
            assert_eq!(judged, verdict, "N = {}", h.n());
        }
    }
}

#[test]
fn a_variable_can_be_chosen_and_a_guess_is_announced() {
    let chosen = |bytes: &[u8], name: &str| {
        formats::read_matrix_with(bytes, &ReadOptions::default().with_variable(name.to_owned()))
    };
    let two = |name: &str| std::fs::read(data("inputs/refused").join(name)).unwrap();
    for bytes in [
        two("two-matrices.mat"),
        two("two-matrices.npz"),
        b"first = [1; 2 3]; H = [1]".into(),
        b"{'first': [[1], [2, 3]]}".into(),
    ] {
        assert_eq!(chosen(&bytes, "first").unwrap().h().n(), 3);
        assert!(chosen(&bytes, "third").unwrap_err().to_string().contains("first"));
    }
    let warning = |text: &str| formats::read_matrix(text.as_bytes()).unwrap().warnings().concat();
    assert!(warning("N = 3; A = [2 0; 2 3]").contains("A is taken") && warning("N = 3; H = [2 0; 2 3]").is_empty());
    assert!(
        warning("2,1e-17\n2,3").contains("taken as rounding errors")
            && warning("{\"h\": [[2]], \"metric\": \"distance\"}").contains("metric")
    );
}

#[test]
fn other_forms_are_converted_when_named_and_pointed_out_when_not() {
    let forms = [Form::Cumulative, Form::Mann, Form::Steps];
    for ((name, bytes), form) in files("inputs/ohm-4-other-forms").into_iter().zip(forms) {
        let unasked = formats::read_matrix(&bytes).unwrap();
        assert!(unasked.warnings().concat().contains(&format!("--form {form}")), "{name}");
        assert_eq!(
            formats::read_matrix_with(&bytes, &ReadOptions::default().with_form(form)).unwrap().h(),
            &named("ohm", 4)
        );
    }
    let read = |text: &str, form| formats::read_matrix_with(text.as_bytes(), &ReadOptions::default().with_form(form));
    assert_eq!(read("0,0,0\n1/2,0,0\n1/3,2/3,0", Form::Cumulative).unwrap().h(), &named("ohm", 3));
    assert_eq!(read("1\n1/2,1/2\n1/4,1/4,1/2", Form::Mann).unwrap().h(), &named("km", 3));
    assert_eq!(read("0.5,0.5,0\n0.3333,0,0.6667", Form::Mann).unwrap().snapped(), Some(&named("ohm", 3)));
    assert!(read("1\n0.5,0.4", Form::Mann).unwrap_err().to_string().contains("row 2: Mann weights must sum to 1"));
    for spec in ["picard", "km", "ohm", "km:alpha=0"] {
        let text = joined(&cells(&named(spec, 5), |x| x.to_string()), ",", "\n");
        assert_eq!(formats::read_matrix(text.as_bytes()).unwrap().warnings(), [""; 0], "{spec}");
    }
}

/// Whether every reader returns, each error has a message, and the bytes are not both a proof and an operator.
fn read_with_all(bytes: &[u8]) -> bool {
    let errors = [
        formats::read_matrix(bytes).err(),
        formats::read_weights(bytes).err(),
        formats::read_proof(bytes).err(),
        formats::read_operator(bytes).err(),
    ];
    errors.iter().flatten().all(|error| !error.to_string().is_empty()) && errors[2..].iter().any(Option::is_some)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_matrix_survives_each_layout(h in any_matrix(12).prop_filter("has rows", |h| h.n() > 2), width in 1..6_usize) {
        let rows = cells(&h, |x| format!("{x:.2}"));
        let wrapped: Vec<Vec<String>> = rows.iter().map(|row| row.chunks(width).map(|part| part.join(" ")).collect()).collect();
        let block = |first: usize| {
            let part: Vec<Vec<String>> = rows.iter().map(|row| row[first..row.len().min(first + width)].to_vec()).collect();
            format!("  Columns {} through {}\n\n  {}\n\n", first + 1, first + part[0].len(), joined(&part, "   ", "\n  "))
        };
        let texts = [
            format!("[[{}]]", joined(&wrapped, "\n  ", "]\n [")),
            format!("H =\n\n{}", (0..rows.len()).step_by(width).map(block).collect::<String>()),
            format!("\\begin{{bmatrix}}{}\\end{{bmatrix}}", joined(&rows, " & ", " \\\\\n")),
            joined(&rows, ";", "\r\n").replace('.', ","),
            joined(&rows, "\t", "\n"),
            format!("title\n{},", joined(&rows, ", ", ",\n")),
        ];
        for text in texts {
            prop_assert_eq!(&matrix(&text), &h, "{}", text);
        }
    }

    #[test]
    fn no_reader_panics_on_a_damaged_file(
        sample in prop::sample::select([files("inputs/strange"), files("stored")].concat()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4_usize, prop::sample::select(&b"0123456789-+./eE,;&[]{}()\"'\\ \n\t#%\0\xff"[..])), 1..6),
    ) {
        let mut bytes = sample.1;
        for (place, removed, byte) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + removed), [byte]);
        }
        prop_assert!(read_with_all(&bytes));
    }
}

#[test]
fn matlab_files_are_told_by_their_fields_and_logical_sparse_arrays_are_read() {
    let header = |version: &[u8]| [&[b' '; 124][..], version].concat();
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let element = |kind: u32, data: &[u8]| {
        [&words(&[kind, data.len() as u32]), data, &vec![0; data.len().next_multiple_of(8) - data.len()]].concat()
    };
    // Room for eight entries, of which three are used. Their bytes may be tagged as bytes or as doubles.
    for (kind, values) in [(9, vec![1; 8]), (2, vec![1; 8]), (9, 1.0_f64.to_le_bytes().repeat(8))] {
        let parts = [
            element(6, &words(&[0x205, 8])),
            element(5, &words(&[2, 2])),
            element(1, b"H"),
            element(5, &words(&[0, 1, 1, 0, 0, 0, 0, 0])),
            element(5, &words(&[0, 2, 3])),
            element(kind, &values),
        ];
        let file = [header(b"\0\x01IM"), element(14, &parts.concat())].concat();
        assert_eq!(pep_run::formats::read_matrix(&file).unwrap().h(), &matrix("[1; 1 1]"));
    }
    let big_endian =
        [[1000, 1, 1, 0, 2].map(u32::to_be_bytes).concat(), b"H\0".to_vec(), 0.5_f64.to_be_bytes().to_vec()];
    for (file, format) in [(big_endian.concat(), "v4"), (header(b"\0\x02IM"), "v7.3"), (header(b"\x02\0MI"), "v7.3")] {
        let message = pep_run::formats::read_matrix(&file).unwrap_err().to_string();
        assert!(message.contains(&format!("MATLAB {format} file")) && message.contains("'-v7'"), "{message}");
    }
}
