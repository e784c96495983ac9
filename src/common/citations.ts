/** The works that estimators, checks, reports and guides cite. */
export const CITATIONS = {
  abadie2010:
    "Abadie, Diamond and Hainmueller (2010). Synthetic Control Methods for Comparative Case Studies: Estimating the Effect of California's Tobacco Control Program. Journal of the American Statistical Association 105(490), 493-505.",
  anderson1949:
    'Anderson and Rubin (1949). Estimation of the Parameters of a Single Equation in a Complete System of Stochastic Equations. Annals of Mathematical Statistics 20(1), 46-63.',
  arkhangelsky2021:
    'Arkhangelsky, Athey, Hirshberg, Imbens and Wager (2021). Synthetic Difference-in-Differences. American Economic Review 111(12), 4088-4118.',
  ashenfelter1978:
    'Ashenfelter (1978). Estimating the Effect of Training Programs on Earnings. Review of Economics and Statistics 60(1), 47-57.',
  athey2021:
    'Athey, Bayati, Doudchenko, Imbens and Khosravi (2021). Matrix Completion Methods for Causal Panel Data Models. Journal of the American Statistical Association 116(536), 1716-1730.',
  athey2025: 'Athey, Imbens, Qu and Viviano (2025). Triply Robust Panel Estimators. arXiv:2508.21536.',
  atheyImbens2006:
    'Athey and Imbens (2006). Identification and Inference in Nonlinear Difference-in-Differences Models. Econometrica 74(2), 431-497.',
  baker2025:
    "Baker, Callaway, Cunningham, Goodman-Bacon and Sant'Anna (2025). Difference-in-Differences Designs: A Practitioner's Guide. arXiv:2503.13323.",
  benMichael2021:
    'Ben-Michael, Feller and Rothstein (2021). The Augmented Synthetic Control Method. Journal of the American Statistical Association 116(536), 1789-1803.',
  bernal2017:
    'Lopez Bernal, Cummins and Gasparrini (2017). Interrupted Time Series Regression for the Evaluation of Public Health Interventions: A Tutorial. International Journal of Epidemiology 46(1), 348-355.',
  bertrand2004:
    'Bertrand, Duflo and Mullainathan (2004). How Much Should We Trust Differences-in-Differences Estimates? Quarterly Journal of Economics 119(1), 249-275.',
  borusyak2024:
    'Borusyak, Jaravel and Spiess (2024). Revisiting Event-Study Designs: Robust and Efficient Estimation. Review of Economic Studies 91(6), 3253-3285.',
  butts2023: 'Butts (2023). Difference-in-Differences Estimation with Spatial Spillovers. arXiv:2105.03737.',
  callaway2021:
    "Callaway and Sant'Anna (2021). Difference-in-Differences with Multiple Time Periods. Journal of Econometrics 225(2), 200-230.",
  callaway2024:
    "Callaway, Goodman-Bacon and Sant'Anna (2024). Difference-in-Differences with a Continuous Treatment. NBER Working Paper 32117.",
  calonico2014:
    'Calonico, Cattaneo and Titiunik (2014). Robust Nonparametric Confidence Intervals for Regression-Discontinuity Designs. Econometrica 82(6), 2295-2326.',
  calonico2019:
    'Calonico, Cattaneo, Farrell and Titiunik (2019). Regression Discontinuity Designs Using Covariates. Review of Economics and Statistics 101(3), 442-451.',
  cameron2011:
    'Cameron, Gelbach and Miller (2011). Robust Inference with Multiway Clustering. Journal of Business and Economic Statistics 29(2), 238-249.',
  cameron2015:
    "Cameron and Miller (2015). A Practitioner's Guide to Cluster-Robust Inference. Journal of Human Resources 50(2), 317-372.",
  card1994:
    'Card and Krueger (1994). Minimum Wages and Employment: A Case Study of the Fast-Food Industry in New Jersey and Pennsylvania. American Economic Review 84(4), 772-793.',
  card2015:
    'Card, Lee, Pei and Weber (2015). Inference on Causal Effects in a Generalized Regression Kink Design. Econometrica 83(6), 2453-2483.',
  cattaneo2020:
    'Cattaneo, Jansson and Ma (2020). Simple Local Polynomial Density Estimators. Journal of the American Statistical Association 115(531), 1449-1455.',
  chang2020:
    'Chang (2020). Double/Debiased Machine Learning for Difference-in-Differences Models. The Econometrics Journal 23(2), 177-191.',
  chen2025:
    "Chen, Sant'Anna and Xie (2025). Efficient Difference-in-Differences and Event Study Estimators. arXiv:2506.17729.",
  chernozhukov2021:
    'Chernozhukov, Wüthrich and Zhu (2021). An Exact and Robust Conformal Inference Method for Counterfactual and Synthetic Controls. Journal of the American Statistical Association 116(536), 1849-1864.',
  cinelli2020:
    'Cinelli and Hazlett (2020). Making Sense of Sensitivity: Extending Omitted Variable Bias. Journal of the Royal Statistical Society B 82(1), 39-67.',
  conley1999: 'Conley (1999). GMM Estimation with Cross Sectional Dependence. Journal of Econometrics 92(1), 1-45.',
  conley2011:
    'Conley and Taber (2011). Inference with "Difference in Differences" with a Small Number of Policy Changes. Review of Economics and Statistics 93(1), 113-125.',
  dechaisemartin2020:
    "de Chaisemartin and D'Haultfoeuille (2020). Two-Way Fixed Effects Estimators with Heterogeneous Treatment Effects. American Economic Review 110(9), 2964-2996.",
  dechaisemartin2024:
    "de Chaisemartin and D'Haultfoeuille (2024). Difference-in-Differences Estimators of Intertemporal Treatment Effects. Review of Economics and Statistics, doi:10.1162/rest_a_01414.",
  dechaisemartin2024had:
    "de Chaisemartin, Ciccia, D'Haultfoeuille and Knau (2024, revised 2025). Difference-in-Differences Estimators When No Unit Remains Untreated. arXiv:2405.04465.",
  dette2024:
    'Dette and Schumann (2024). Testing for Equivalence of Pre-Trends in Difference-in-Differences Estimation. Journal of Business and Economic Statistics 42(4), 1289-1301.',
  deville1992:
    'Deville and Särndal (1992). Calibration Estimators in Survey Sampling. Journal of the American Statistical Association 87(418), 376-382.',
  driscoll1998:
    'Driscoll and Kraay (1998). Consistent Covariance Matrix Estimation with Spatially Dependent Panel Data. Review of Economics and Statistics 80(4), 549-560.',
  dube2025:
    'Dube, Girardi, Jordà and Taylor (2025). A Local Projections Approach to Difference-in-Differences. Journal of Applied Econometrics 40(7), 741-758.',
  faletto2025:
    'Faletto (2025). Fused Extended Two-Way Fixed Effects for Difference-in-Differences with Staggered Adoptions. arXiv:2312.05985.',
  ferman2019:
    'Ferman and Pinto (2019). Inference in Differences-in-Differences with Few Treated Groups and Heteroskedasticity. Review of Economics and Statistics 101(3), 452-467.',
  gardner2022: 'Gardner (2022). Two-Stage Differences in Differences. arXiv:2207.05943.',
  goodmanBacon2021:
    'Goodman-Bacon (2021). Difference-in-Differences with Variation in Treatment Timing. Journal of Econometrics 225(2), 254-277.',
  grembi2016:
    'Grembi, Nannicini and Troiano (2016). Do Fiscal Rules Matter? American Economic Journal: Applied Economics 8(3), 1-30.',
  harvey1989:
    'Harvey (1989). Forecasting, Structural Time Series Models and the Kalman Filter. Cambridge University Press.',
  imbens1994:
    'Imbens and Angrist (1994). Identification and Estimation of Local Average Treatment Effects. Econometrica 62(2), 467-475.',
  imbens2015:
    'Imbens and Rubin (2015). Causal Inference for Statistics, Social, and Biomedical Sciences: An Introduction. Cambridge University Press.',
  kish1965: 'Kish (1965). Survey Sampling. Wiley.',
  kruschke2018:
    'Kruschke (2018). Rejecting or Accepting Parameter Values in Bayesian Estimation. Advances in Methods and Practices in Psychological Science 1(2), 270-280.',
  li2018:
    'Li, Morgan and Zaslavsky (2018). Balancing Covariates via Propensity Score Weighting. Journal of the American Statistical Association 113(521), 390-400.',
  lin2013:
    "Lin (2013). Agnostic Notes on Regression Adjustments to Experimental Data: Reexamining Freedman's Critique. Annals of Applied Statistics 7(1), 295-318.",
  liu2024:
    'Liu, Wang and Xu (2024). A Practical Guide to Counterfactual Estimators for Causal Inference with Time-Series Cross-Sectional Data. American Journal of Political Science 68(1), 160-176.',
  lord1967: 'Lord (1967). A Paradox in the Interpretation of Group Comparisons. Psychological Bulletin 68(5), 304-305.',
  lumley2004: 'Lumley (2004). Analysis of Complex Survey Samples. Journal of Statistical Software 9(8), 1-19.',
  mackinnon2023:
    'MacKinnon, Nielsen and Webb (2023). Fast and Reliable Jackknife and Bootstrap Methods for Cluster-Robust Inference. Journal of Applied Econometrics 38(5), 671-694.',
  montielOlea2013:
    'Montiel Olea and Pflueger (2013). A Robust Test for Weak Instruments. Journal of Business and Economic Statistics 31(3), 358-369.',
  ortiz2025:
    "Ortiz-Villavicencio and Sant'Anna (2025). Better Understanding Triple Differences Estimators. arXiv:2505.09942.",
  pustejovsky2018:
    'Pustejovsky and Tipton (2018). Small-Sample Methods for Cluster-Robust Variance Estimation and Hypothesis Testing in Fixed Effects Models. Journal of Business and Economic Statistics 36(4), 672-683.',
  rambachan2023:
    'Rambachan and Roth (2023). A More Credible Approach to Parallel Trends. Review of Economic Studies 90(5), 2555-2591.',
  robins1994:
    'Robins, Rotnitzky and Zhao (1994). Estimation of Regression Coefficients When Some Regressors Are Not Always Observed. Journal of the American Statistical Association 89(427), 846-866.',
  roodman2019:
    'Roodman, MacKinnon, Nielsen and Webb (2019). Fast and Wild: Bootstrap Inference in Stata Using boottest. Stata Journal 19(1), 4-60.',
  rosenbaum1983:
    'Rosenbaum and Rubin (1983). The Central Role of the Propensity Score in Observational Studies for Causal Effects. Biometrika 70(1), 41-55.',
  roth2022:
    'Roth (2022). Pretest with Caution: Event-Study Estimates after Testing for Parallel Trends. American Economic Review: Insights 4(3), 305-322.',
  roth2023:
    "Roth and Sant'Anna (2023). When Is Parallel Trends Sensitive to Functional Form? Econometrica 91(2), 737-747.",
  santanna2020:
    "Sant'Anna and Zhao (2020). Doubly Robust Difference-in-Differences Estimators. Journal of Econometrics 219(1), 101-122.",
  sun2021:
    'Sun and Abraham (2021). Estimating Dynamic Treatment Effects in Event Studies with Heterogeneous Treatment Effects. Journal of Econometrics 225(2), 175-199.',
  wing2024: 'Wing, Freedman and Hollingsworth (2024). Stacked Difference-in-Differences. NBER Working Paper 32054.',
  woodruff1952:
    'Woodruff (1952). Confidence Intervals for Medians and Other Position Measures. Journal of the American Statistical Association 47(260), 635-646.',
  wooldridge2021:
    'Wooldridge (2021). Two-Way Fixed Effects, the Two-Way Mundlak Regression, and Difference-in-Differences Estimators. SSRN 3906345.',
  wooldridge2023:
    'Wooldridge (2023). Simple Approaches to Nonlinear Difference-in-Differences with Panel Data. The Econometrics Journal 26(3), C31-C66.',
  xu2017:
    'Xu (2017). Generalized Synthetic Control Method: Causal Inference with Interactive Fixed Effects Models. Political Analysis 25(1), 57-76.',
} as const;

export type CitationKey = keyof typeof CITATIONS;
