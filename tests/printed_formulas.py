"""S(x) of each family as the literature prints it, with no care for rounding."""


def survival_functions(exp, log, normal_cdf, gamma_tail):
    return {
        "exponential": lambda x, rate: exp(-rate * x),
        "weibull": lambda x, shape, scale: exp(-((x / scale) ** shape)),
        "lognormal": lambda x, mu, sigma: normal_cdf((mu - log(x)) / sigma),
        "loglogistic": lambda x, shape, scale: 1 / (1 + (x / scale) ** shape),
        "gamma": lambda x, shape, rate: gamma_tail(shape, rate * x),
        "lomax": lambda x, shape, scale: (1 + x / scale) ** -shape,
        "burr_xii": lambda x, shape, theta: (1 + x**shape) ** -theta,
        "nadarajah_haghighi": lambda x, shape, rate: exp(1 - (1 + rate * x) ** shape),
        "generalised_exponential": lambda x, shape, rate: 1 - (1 - exp(-rate * x)) ** shape,
        "inverted_topp_leone": lambda x, beta: ((1 + 2 * x) / (1 + x) ** 2) ** beta,
        "inverse_lindley": lambda x, theta: 1 - (1 + theta / ((1 + theta) * x)) * exp(-theta / x),
        "inverse_exponential": lambda x, theta: 1 - exp(-theta / x),
        "inverse_rayleigh": lambda x, sigma: 1 - exp(-((sigma / x) ** 2)),
        "inverse_weibull": lambda x, shape, theta: 1 - exp(-theta * x**-shape),
        "inverse_lomax": lambda x, shape, theta: 1 - (1 + theta / x) ** -shape,
        "inverted_chen": lambda x, shape, theta: 1 - exp(theta * (1 - exp(x**-shape))),
        "inverted_exponentiated_rayleigh": lambda x, shape, theta: (1 - exp(-theta / x**2)) ** shape,
        "inverted_nadarajah_haghighi": lambda x, shape, theta: 1 - exp(1 - (1 + theta / x) ** shape),
        "inverted_exponentiated_lomax": lambda x, alpha, theta, lam: (1 - (1 + lam / x) ** -alpha) ** theta,
        "alpha_power_inverse_exponential": lambda x, alpha, theta: (
            1 - (alpha ** exp(-theta / x) - 1) / (alpha - 1)
        ),
        "truncated_topp_leone": lambda x, alpha, theta, lam: (
            1 - (1 - exp(-lam * (1 - exp(-2 * theta * x)) ** alpha)) / (1 - exp(-lam))
        ),
    }
