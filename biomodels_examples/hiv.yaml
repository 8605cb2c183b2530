# sbmlmicro compare hiv.yaml --engine exact --effect LYs --draws 1000
name: Combination therapy for HIV
description: >-
  Zidovudine alone, or with lamivudine for two years: a cohort model with a probabilistic
  sensitivity analysis. The inputs are those of the article `markov-cohort` of the R package hesim.
steps: 20
population: 1
states: [A, B, C, Dead]
terminal: [Dead]
notes: {A: CD4 count from 200 to 500, B: CD4 count below 200, C: AIDS}

parameters:
  rr: {value: 0.509, distribution: "lognormal(low = 0.365, high = 0.710)", label: Relative risk of progression}
  direct_A: {value: 1701, distribution: "gamma(mean = direct_A, sd = direct_A)", unit: GBP a year}
  direct_B: {value: 1774, distribution: "gamma(mean = direct_B, sd = direct_B)", unit: GBP a year}
  direct_C: {value: 6948, distribution: "gamma(mean = direct_C, sd = direct_C)", unit: GBP a year}
  community_A: {value: 1055, distribution: "gamma(mean = community_A, sd = community_A)", unit: GBP a year}
  community_B: {value: 1278, distribution: "gamma(mean = community_B, sd = community_B)", unit: GBP a year}
  community_C: {value: 2059, distribution: "gamma(mean = community_C, sd = community_C)", unit: GBP a year}
  zidovudine: {value: 2278, unit: GBP a year}
  lamivudine: {value: 2086.5, unit: GBP a year}
  combined: 0

joint:  # the transitions that were observed from each state
  - dirichlet: {AA: 1251, AB: 350, AC: 116, AD: 17}
  - dirichlet: {BB: 731, BC: 512, BD: 15}
  - dirichlet: {CC: 1312, CD: 437}

formulas:
  treated: combined and time <= 2
  effect: if(treated, rr, 1)
  care: A * (direct_A + community_A) + B * (direct_B + community_B) + C * (direct_C + community_C)

transitions:
  A: {B: effect * AB, C: effect * AC, Dead: effect * AD}
  B: {C: effect * BC, Dead: effect * BD}
  C: {Dead: effect * CD}

outcomes:
  Cost: {value: zidovudine + treated * lamivudine + care, discount: 0.06}
  LYs: 1
correction: time > 0  # each year counts as it ends

scenarios:
  monotherapy: {}
  combination: {combined: 1}
