//! An optimal method's proof of the rate 4/N².

use std::fmt::{self, Write};

use super::{AMSMATH, document, escaped, listing, steps};
use crate::jobs::CheckReport;
use crate::theory::{Certificate, Judgement, Verdict};
use crate::{HMatrix, Result};

/// An optimal method's proof of the rate 4/N², as a LaTeX document.
pub fn latex_convergence_proof(report: &CheckReport) -> Result<String> {
    let refuse = |cause: &str| Err(numerical!("{cause}"));
    match report.judgement() {
        judgement if judgement.verdict() != Verdict::Optimal => refuse(
            "the method is not optimal, so it has no proof of the rate 4/N²; `pep-run prove` proves its true rate",
        ),
        Judgement::Float(_) => refuse("the method is optimal only up to rounding, and a proof needs exact entries"),
        Judgement::AsTyped(check) | Judgement::Snapped(check) => {
            let title = format!("Convergence of {}", escaped(report.method().name()));
            Ok(document(AMSMATH, &title, |out| convergence_proof(out, &report.judged, &check.certificates)))
        }
    }
}

fn convergence_proof(out: &mut dyn Write, h: &HMatrix, certificates: &[Certificate]) -> fmt::Result {
    let (n, last) = (h.n(), h.n() - 1);
    write!(
        out,
        r"Let $T$ be nonexpansive with a fixed point $y_\star$, and let $N = {n}$. For $1 \le k < N$ the method sets
\[ y_k = y_{{k-1}} - \sum_{{j=1}}^{{k}} h_{{k,j}} \, (y_{{j-1}} - T y_{{j-1}}), \]
with these step sizes:
"
    )?;
    steps(out, h)?;
    write!(
        out,
        r"
\paragraph{{Claim.}} $\|y_{{{last}}} - T y_{{{last}}}\|^2 \le \frac{{4}}{{N^2}} \|y_0 - y_\star\|^2$.

\paragraph{{Proof.}} Put $g_k = \frac12 (y_{{k-1}} - T y_{{k-1}})$ and $x_k = y_{{k-1}} - g_k$.
As $T$ is nonexpansive, $\langle x_k - x_j, g_k - g_j \rangle \ge 0$ and $\langle x_k - y_\star, g_k \rangle \ge 0$.
Writing each $x_k$ in terms of $y_0$ and $g_1, \dots, g_k$ shows that
\[ N \|g_N\|^2 + \langle g_N, x_N - y_0 \rangle + \sum_{{j<k}} \lambda_{{k,j}} \langle x_k - x_j, g_k - g_j \rangle = 0, \]
where $\lambda_{{k,j}}$ is zero unless it is listed here:
"
    )?;
    let exact = certificates.iter().map(|entry| (format!("{},{}", entry.k, entry.j), &entry.value));
    listing(out, "\\lambda", exact)?;
    out.write_str(
        r"No term of the sum is negative. Hence
\[ N \|g_N\|^2 \le \langle g_N, y_0 - x_N \rangle \le \langle g_N, y_0 - y_\star \rangle \le \|g_N\| \, \|y_0 - y_\star\|, \]
so the residual $2 \|g_N\|$ is at most $\frac{2}{N} \|y_0 - y_\star\|$.

\medskip\noindent The weights $\lambda_{k,j}$ are the H-certificates of Yoon, Ryu and Grimmer, \emph{H-invariance theory}.
",
    )
}
