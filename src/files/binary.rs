//! Names the binary formats that are not read, and says how to leave them.

const DATA_FRAME: &str = "load it with pandas, and write it with to_csv(\"h.csv\", index=False)";
const SPREADSHEET: &str = "save the sheet as CSV";
const UNPACK: &str = "unpack it first, or pipe it in with - as the file's name";
const GUNZIP: &str = "unpack it with gunzip, or in R use write.csv";
const FROM_R: &str = "load it in R, and write it with write.csv(H, \"h.csv\")";
const FROM_JULIA: &str = "load it in Julia, and write it with DelimitedFiles.writedlm(\"h.csv\", H, ',')";
const RETYPE: &str = "copy the numbers into a text file, one row a line";
const MATLAB_HDF5: &str = "a MATLAB v7.3 file, which is HDF5";
const SAVE_AS_V7: &str = "save it with save('h.mat', 'H', '-v7')";
const ONLY_A_MATRIX: &str = "only a matrix is read from that format";

pub(super) const GENERAL_ADVICE: &str = "export the numbers as CSV, JSON, .npy or a MATLAB v7 .mat file";

/// The first bytes, the format, and the way out. The first match counts.
const SIGNATURES: &[(&[u8], &str, &str)] = &[
    (b"MATLAB 7.3", MATLAB_HDF5, SAVE_AS_V7),
    (b"MATLAB 5.0", "a MATLAB .mat file", ONLY_A_MATRIX),
    (b"\x93NUMPY", "a NumPy .npy file", ONLY_A_MATRIX),
    (b"HDF5-based Julia", "a JLD2 file, which is HDF5", FROM_JULIA),
    (b"Julia data file", "a JLD file, which is HDF5", FROM_JULIA),
    (b"\x89HDF", "an HDF5 file", "export the dataset with numpy.save(\"h.npy\", h5py.File(name)[\"H\"][()])"),
    (b"CDF\x01", "a NetCDF file", GENERAL_ADVICE),
    (b"CDF\x02", "a NetCDF file", GENERAL_ADVICE),
    (b"7JL", "a serialised Julia value", FROM_JULIA),
    (b"Octave-1-", "an Octave binary file", "save it with save -v7 h.mat H"),
    (b"RDX", "an R data file", FROM_R),
    (b"X\n\0\0", "an R .rds file", FROM_R),
    (b"PAR1", "a Parquet file", DATA_FRAME),
    (b"ARROW1", "an Arrow or Feather file", DATA_FRAME),
    (b"SQLite format 3", "an SQLite database", GENERAL_ADVICE),
    (b"\xd0\xcf\x11\xe0", "an Excel .xls or other Office file", SPREADSHEET),
    (b"\x1f\x8b", "compressed with gzip, as R's .rds and .RData files are", GUNZIP),
    (b"BZh", "compressed with bzip2", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"%PDF", "a PDF document", RETYPE),
    (b"\x89PNG", "a PNG image", RETYPE),
    (b"\xff\xd8\xff", "a JPEG image", RETYPE),
];

pub(super) const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

/// The name of the file's format, as in "an HDF5 file", if its first bytes show a known binary one.
pub fn binary_format(bytes: &[u8]) -> Option<&'static str> {
    identify(bytes).map(|(format, _)| format)
}

/// The format, and how to export from it.
pub(super) fn identify(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    let contains = |mark: &[u8]| bytes.windows(mark.len()).take(1 << 16).any(|window| window == mark);
    let pickle = ("a Python pickle", "load it in Python, and write it with numpy.save(\"h.npy\", H)");
    Some(match bytes {
        _ if bytes.starts_with(ZIP_MAGIC) => match () {
            () if contains(b"xl/") => ("an Excel .xlsx workbook", SPREADSHEET),
            () if contains(b"opendocument.spreadsheet") => ("an OpenDocument spreadsheet", SPREADSHEET),
            () if contains(b"data.pkl") => {
                ("a PyTorch file", "write it with numpy.save(\"h.npy\", torch.load(name).numpy())")
            }
            () if contains(b".npy") => ("a NumPy .npz file", ONLY_A_MATRIX),
            () => ("a zip archive", UNPACK),
        },
        [0x80, 2..=5, ..] => pickle,
        _ if [&b"cnumpy"[..], b"(lp0\n", b"(dp0\n", b"]q\0", b"}q\0"].iter().any(|mark| bytes.starts_with(mark)) => {
            pickle
        }
        [_, _, _, _, 0, 0, 0, 0, b'{', b'"', ..] => ("a safetensors file", GENERAL_ADVICE),
        _ if is_matlab_v4(bytes) => ("a MATLAB v4 file", SAVE_AS_V7),
        // The text that opens a MAT-file is free. Its version field follows it, in either byte order.
        _ if matches!(bytes.get(124..128), Some(b"\0\x02IM" | b"\x02\0MI")) => (MATLAB_HDF5, SAVE_AS_V7),
        _ => SIGNATURES.iter().find(|known| bytes.starts_with(known.0)).map(|&(_, format, advice)| (format, advice))?,
    })
}

/// Version 4 has no signature. It opens with five integers and a name: a type code, the rows, the columns, whether
/// the matrix is complex, and the name's length. The code's digits are the byte order, 0, the precision and the kind.
fn is_matlab_v4(bytes: &[u8]) -> bool {
    let Some((words, [b'A'..=b'z', ..])) = bytes.split_at_checked(20) else { return false };
    [(u32::from_le_bytes as fn(_) -> _, 0), (u32::from_be_bytes, 10)].into_iter().any(|(read, order)| {
        let word = |place: usize| read(words.as_chunks().0[place]);
        word(0) / 100 == order && word(0) % 100 < 60 && word(0) % 10 <= 2 && word(3) <= 1 && (1..=64).contains(&word(4))
    })
}
