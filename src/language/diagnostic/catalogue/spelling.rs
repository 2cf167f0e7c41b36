//! The names that MATLAB, NumPy, SciPy, Julia and R give to functions and laws.

/// racheck's name for the same function or law.
pub fn same_meaning(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "gaussian"
        | "gauss"
        | "n"
        | "normrnd"
        | "rnorm"
        | "norm"
        | "mvnormal"
        | "mvnrnd"
        | "multi_normal"
        | "multivariate_normal" => "normal",
        "unifrnd" | "runif" | "unif" | "u" => "uniform",
        "triang" | "triangulardist" | "triangle" => "triangular",
        "exprnd" | "rexp" | "expon" | "exp" => "exponential",
        "gamrnd" | "rgamma" => "gamma",
        "betarnd" | "rbeta" => "beta",
        "lognrnd" | "rlnorm" | "lognorm" | "log_normal" => "lognormal",
        "t" | "student" | "studentt" | "tdist" | "trnd" | "rt" | "standard_t" => "student_t",
        "wblrnd" | "rweibull" | "weibull_min" => "weibull",
        "poissrnd" | "rpois" | "pois" => "poisson",
        "binornd" | "rbinom" | "binom" => "binomial",
        "randsample" | "datasample" | "discretenonparametric" | "rv_discrete" => "choice",
        "ln" => "log",
        "arcsin" => "asin",
        "arccos" => "acos",
        "arctan" => "atan",
        "arctan2" => "atan2",
        "fabs" | "absolute" => "abs",
        "sgn" | "signum" => "sign",
        "ceiling" => "ceil",
        "clip" | "sat" | "saturate" => "clamp",
        "inverse" => "inv",
        "determinant" => "det",
        "kronecker" => "kron",
        "identity" => "eye",
        "diagm" | "diagonal" => "diag",
        "minimum" | "amin" => "min",
        "maximum" | "amax" => "max",
        "product" => "prod",
        "inner" | "vdot" => "dot",
        "interp1" => "interp",
        "matrix_exp" => "expm",
        "readmatrix" | "csvread" | "dlmread" | "loadtxt" | "genfromtxt" | "read_csv"
        | "readdlm" | "readtable" | "load" => "read",
        _ => return None,
    })
}

/// What to write for a function or a law that racheck has no name for.
pub fn written_out(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "len" | "numel" | "size" => "`length(v)` counts the entries of a vector",
        "pow" | "power" | "square" | "sqr" | "abs2" => "write `x^p`, or `x.^p` for each entry",
        "mpower" | "matrix_power" => "write `A^n`",
        "matmul" | "mtimes" => "write `A * B`",
        "cbrt" | "nthroot" => "write `sign(x) * abs(x)^(1 / 3)` for a cube root",
        "hypot" => "write `norm([a, b])`",
        "log2" => "write `log(x) / log(2)`",
        "log1p" => "write `log(1 + x)`",
        "expm1" => "write `exp(x) - 1`",
        "exp2" | "exp10" => "write `2^x` or `10^x`",
        "sec" | "csc" | "cot" => "write `1 / cos(x)`, `1 / sin(x)` or `1 / tan(x)`",
        "sind" | "cosd" | "tand" | "deg2rad" | "radians" => {
            "angles are in radians: multiply degrees by `pi / 180`"
        }
        "asind" | "acosd" | "atand" | "atan2d" | "rad2deg" | "degrees" => {
            "angles are in radians: multiply by `180 / pi` for degrees"
        }
        "asinh" | "arcsinh" => "write `log(x + sqrt(x^2 + 1))`",
        "acosh" | "arccosh" => "write `log(x + sqrt(x^2 - 1))`",
        "atanh" | "arctanh" => "write `log((1 + x) / (1 - x)) / 2`",
        "fix" | "trunc" | "int" => "write `sign(x) * floor(abs(x))` to round towards zero",
        "rint" | "around" => "`round` is the nearest, but takes halves away from zero",
        "rem" | "fmod" | "remainder" => "`mod(a, b)` is the remainder with the sign of `b`",
        "mean" | "average" => "write `sum(v) / length(v)`",
        "trace" | "tr" => "write `sum(diag(A))`",
        "cumsum" => "write `[sum(v[1..i]) for i in 1..length(v)]`",
        "normalize" => "write `v / norm(v)`",
        "where" | "ifelse" => "write `if c then a else b`",
        "solve" | "mldivide" | "linsolve" => "write `inv(A) * b`",
        "pinv" => "for independent columns, write `inv(transpose(A) * A) * transpose(A)`",
        "array" | "matrix" | "vcat" | "hcat" | "vstack" | "hstack" | "concatenate" | "vertcat"
        | "horzcat" => "write `[1, 2; 3, 4]` for a matrix, and `[a; b]` to join vectors",
        "cont2discrete" | "ss" => "`c2d(A, B, dt)` is the zero-order hold `[Ad, Bd]`",
        "eventually" | "always" | "next" | "until" => "this is an operator only on a `task` line",
        "rand" | "random" => "draw `noise w ~ uniform(0, 1)`",
        "randn" | "standard_normal" => "draw `noise w ~ normal(0, sd = 1)`",
        "randi" | "randint" | "integers" | "unidrnd" | "discreteuniform" => {
            "draw `noise w ~ choice([i for i in 1..n])`"
        }
        "truncnorm" | "truncated" | "truncate" | "truncatednormal" => {
            "write the range after the law: `normal(0, sd = 1) in -2..2`"
        }
        "chi2" | "chisquare" | "chisq" | "chi2rnd" => "write `gamma(shape = df / 2, scale = 2)`",
        "rayleigh" | "raylrnd" => "write `weibull(shape = 2, scale = sigma * sqrt(2))`",
        "cauchy" => "draw `student_t(1)`, and scale it in the update",
        "erlang" => "write `gamma(shape = k, scale = 1 / rate)`",
        "nbinom" | "nbinomial" | "negative_binomial" | "negativebinomial" => {
            "draw a `poisson` whose mean is an earlier `gamma` noise"
        }
        _ => return None,
    })
}

/// The one of `known` that `name` is plainly a slip for.
///
/// Mathematical names differ by a letter where their meanings differ: `exp` and `expm`, `cos` and
/// `cot`. So a slip is a change of case, two letters exchanged or one doubled. Only inside a long
/// name may it be any one letter.
pub fn slip_for<'k>(name: &str, mut known: impl Iterator<Item = &'k str>) -> Option<&'k str> {
    const LONG: usize = 5;
    let name = name.to_lowercase();
    let letters = |word: &str| {
        let mut letters: Vec<char> = word.chars().collect();
        letters.sort_unstable();
        letters.dedup();
        letters
    };
    let ends = |word: &str| (word.chars().next(), word.chars().last());
    known.find(|&known| {
        let is_inside = known.len() >= LONG && ends(known) == ends(&name);
        name.len().abs_diff(known.len()) <= 1
            && strsim::osa_distance(&name, known) <= 1
            && (is_inside || letters(known) == letters(&name))
    })
}
