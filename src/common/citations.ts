/** The works that estimators, checks, reports and guides cite. */
export const CITATIONS = {
  baker2025:
    "Baker, Callaway, Cunningham, Goodman-Bacon and Sant'Anna (2025). Difference-in-Differences Designs: A Practitioner's Guide. arXiv:2503.13323.",
  bertrand2004:
    'Bertrand, Duflo and Mullainathan (2004). How Much Should We Trust Differences-in-Differences Estimates? Quarterly Journal of Economics 119(1).',
  callaway2021:
    "Callaway and Sant'Anna (2021). Difference-in-Differences with Multiple Time Periods. Journal of Econometrics 225(2).",
  cameron2015:
    "Cameron and Miller (2015). A Practitioner's Guide to Cluster-Robust Inference. Journal of Human Resources 50(2).",
  card1994:
    'Card and Krueger (1994). Minimum Wages and Employment: A Case Study of the Fast-Food Industry in New Jersey and Pennsylvania. American Economic Review 84(4).',
  dechaisemartin2020:
    "de Chaisemartin and D'Haultfoeuille (2020). Two-Way Fixed Effects Estimators with Heterogeneous Treatment Effects. American Economic Review 110(9).",
  goodmanBacon2021:
    'Goodman-Bacon (2021). Difference-in-Differences with Variation in Treatment Timing. Journal of Econometrics 225(2).',
  roth2022:
    'Roth (2022). Pretest with Caution: Event-Study Estimates after Testing for Parallel Trends. American Economic Review: Insights 4(3).',
  santanna2020:
    "Sant'Anna and Zhao (2020). Doubly Robust Difference-in-Differences Estimators. Journal of Econometrics 219(1).",
  sun2021:
    'Sun and Abraham (2021). Estimating Dynamic Treatment Effects in Event Studies with Heterogeneous Treatment Effects. Journal of Econometrics 225(2).',
} as const;

export type CitationKey = keyof typeof CITATIONS;
