//! Well-known functions that the language lacks. A call of one is no misspelling, so the nearest built-in name would be
//! a wrong hint: `exp` is not what `expm1` means.

/// The names of a function, and how to write it.
#[rustfmt::skip]
const FORMULAS: &[(&str, &str)] = &[
    ("expm1", "exp(x) - 1"), ("log1p ln1p", "ln(1 + x)"), ("exp2 pow2", "2^x"), ("exp10 pow10", "10^x"),
    ("lg", "log10(x)"), ("lb ld", "log2(x)"), ("logb logn", "ln(x)/ln(b)"), ("loge", "ln(x)"),
    ("logit", "ln(x/(1 - x))"), ("expit sigmoid logistic", "1/(1 + exp(-x))"), ("softplus", "ln(1 + exp(x))"),
    ("rsqrt", "1/sqrt(x)"), ("root nthroot", "x^(1/n)"), ("cube", "x^3"), ("square", "x^2"),
    ("coth", "1/tanh(x)"), ("sech", "1/cosh(x)"), ("csch cosech", "1/sinh(x)"),
    ("cosec", "csc(x)"), ("cotan ctg cotg", "cot(x)"), ("tg", "tan(x)"), ("cis", "exp(i*x)"),
    ("acot arccot", "atan(1/x)"), ("asec arcsec", "acos(1/x)"), ("acsc arccsc", "asin(1/x)"),
    ("acoth arccoth", "atanh(1/x)"), ("asech arcsech", "acosh(1/x)"), ("acsch arccsch", "asinh(1/x)"),
    ("sind", "sin(x*pi/180)"), ("cosd", "cos(x*pi/180)"), ("tand", "tan(x*pi/180)"),
    ("cotd", "cot(x*pi/180)"), ("secd", "sec(x*pi/180)"), ("cscd", "csc(x*pi/180)"),
    ("asind", "asin(x)*180/pi"), ("acosd", "acos(x)*180/pi"), ("atand", "atan(x)*180/pi"),
    ("atan2d", "atan2(y, x)*180/pi"),
    ("sinpi", "sin(pi*x)"), ("cospi", "cos(pi*x)"), ("tanpi", "tan(pi*x)"), ("sincpi", "sinc(pi*x)"),
    ("sinhc sinch", "sinh(x)/x"), ("tanc", "tan(x)/x"), ("cosc", "sinc_derivative(1, x)"),
    ("lgamma gammaln loggamma lngamma", "ln(abs(gamma(x)))"), ("tgamma", "gamma(x)"), ("rgamma", "1/gamma(x)"),
    ("digamma psi", "polygamma(0, x)"), ("trigamma", "polygamma(1, x)"), ("factorial fact", "gamma(n + 1)"),
    ("beta", "gamma(a)*gamma(b)/gamma(a + b)"), ("binomial nchoosek", "gamma(n + 1)/(gamma(k + 1)*gamma(n - k + 1))"),
    ("erfcx", "exp(x^2)*erfc(x)"), ("normcdf ndtr pnorm", "erfc(-x/sqrt(2))/2"),
    ("normpdf dnorm", "exp(-x^2/2)/sqrt(2*pi)"),
    ("j0 besselj0", "besselj(0, x)"), ("j1 besselj1", "besselj(1, x)"), ("jn jv", "besselj(n, x)"),
    ("round rint", "floor(x + 1/2)"), ("trunc fix int", "sign(x)*floor(abs(x))"), ("frac", "x - floor(x)"),
    ("mod", "x - y*floor(x/y)"), ("rem fmod", "x - y*sign(x/y)*floor(abs(x/y))"),
    ("clamp clip", "min(max(x, a), b)"), ("relu", "max(x, 0)"), ("heaviside step", "chi(x, 0, 1)"),
    ("abs2", "abs(x)^2"), ("real", "re(z)"), ("imag", "im(z)"), ("angle phase", "arg(z)"),
    ("mean avg", "sum(v)/length(v)"), ("norm1", "sum(abs(v))"), ("norm2", "norm(v)"), ("norminf", "max(abs(v))"),
    ("transpose", "A'"), ("tr", "trace(A)"),
];

/// The names of a function, and the equation that its value y solves.
#[rustfmt::skip]
const EQUATIONS: &[(&str, &str)] = &[
    ("erfinv inverf", "erf(y) = x"), ("erfcinv inverfc", "erfc(y) = x"), ("lambertw", "y*exp(y) = x"),
    ("norminv probit qnorm", "erfc(-y/sqrt(2))/2 = x"), ("inv", "A*y = b"),
];

/// Functions that cannot be written in the language.
const OTHERS: &str = "si ci shi chi2 ei li expi expint sn cn dn y0 y1 yn yv i0 i1 iv k0 k1 kn kv ai bi zeta dawson \
    gcd lcm prod cumsum diag eig rank rand std var sort argmin argmax expm logm sqrtm sinm cosm tanm sincos curl div";

/// A name that holds one of these, and is longer, belongs to a family of special functions.
const STEMS: &[&str] = &[
    "bessel", "gamma", "erf", "airy", "hankel", "ellip", "fresnel", "legendre", "struve",
];

fn lists(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|listed| listed == name)
}

/// What to say of a call of `name`, if that is a function that the language lacks.
pub(super) fn help(name: &str) -> Option<String> {
    let lower = name.to_lowercase();
    let find = |table: &[(&str, &'static str)]| {
        table
            .iter()
            .find(|(names, _)| lists(names, &lower))
            .map(|&(_, text)| text)
    };
    let lack = format!("Quimper has no function `{name}`");
    if let Some(formula) = find(FORMULAS) {
        return Some(format!("{lack}; write `{formula}`"));
    }
    if let Some(equation) = find(EQUATIONS) {
        return Some(format!("{lack}; declare a variable `y`, and require `{equation}`"));
    }
    if let Some(base) = lower
        .strip_prefix("log")
        .and_then(|digits| digits.parse::<u32>().ok())
        .filter(|&base| base > 1)
    {
        return Some(format!("{lack}; write `ln(x)/ln({base})`"));
    }
    let is_of_a_family = STEMS
        .iter()
        .any(|stem| lower.len() > stem.len() && lower.contains(stem));
    (is_of_a_family || lists(OTHERS, &lower)).then_some(lack)
}
