/** The bundled scenarios. All are simulated, so each truth follows from its settings. */
import type { z } from 'zod';
import { createRandom } from '../../numerics/random.js';
import { type PanelDesign, simulatePanel, type SimulatedRow, trueAtt } from '../../planning/simulate-panel.js';
import { type Cells, WRITERS } from './files.js';
import { cohorts, monday, month, named, NOISE, quarter, rounded, since, table, when, year, yesNo } from './parts.js';
import { type Scenario, truthFields } from './scenario.js';

interface Recipe extends Pick<Scenario, 'name' | 'question' | 'columns'> {
  file: [name: string, format: keyof typeof WRITERS];
  design: Omit<PanelDesign, 'seed'>;
  cells(rows: readonly SimulatedRow[], seed: string): Cells;
  /** `effects` is by default the mean effect on the treated. */
  truth: z.input<typeof truthFields>;
}

const grant = (unit: number): number => 1 + (unit % 8);

/** Each unit is a sampled area. The young are sampled nine times as often as the old, and the effect is on the old alone. */
function interviews(rows: readonly SimulatedRow[], seed: string): Cells {
  const random = createRandom(`${seed} people`);
  const people = rows.flatMap(({ unit, period, start, outcome, effect }) =>
    Array.from({ length: 12 }, (_, person) => {
      const isOld = person < 2;
      const score = outcome - effect + (isOld ? (effect * 28) / 18 : 0) + 2 * random.normal();
      return [
        year(period),
        1 + (unit % 10),
        unit,
        isOld ? 900 : 100,
        start === null ? 'NA' : year(start),
        Number(score.toFixed(1)),
      ];
    }),
  );
  return [['wave', 'stratum', 'area', 'person_weight', 'clinic_opened', 'health_score'], ...people];
}

function salesSheet(rows: readonly SimulatedRow[]): Cells {
  const years = [...new Set(rows.map(({ period }) => year(period)))];
  const branches = rows
    .filter(({ period }) => period === 0)
    .map(({ unit, start }) => {
      const sales = rows
        .filter((row) => row.unit === unit)
        .map((row) => ((unit + 5 * row.period) % 67 ? rounded(row) : '#N/A'));
      return [`Branch ${unit} `, start === null ? 'never' : year(start), ...sales, unit % 17 ? '' : 'manager changed'];
    });
  return [
    ['Branch sales, in thousands'],
    ['Prepared for the board'],
    [],
    ['Branch', 'Refit year', ...years.map((each) => `Sales ${each}`), 'Notes'],
    ...branches,
  ];
}

const RECIPES: readonly Recipe[] = [
  {
    name: 'growing_effects',
    question: 'We rolled a loyalty app out to nearly all stores, in two waves. Did it raise sales, and by how much?',
    file: ['store_sales.csv', 'csv'],
    design: {
      ...NOISE,
      nPeriods: 12,
      cohorts: cohorts(200, [2, 90], [7, 90], [null, 12]),
      effect: (time) => 1 + 0.6 * time ** 2,
    },
    cells: table({
      store: named('S'),
      quarter: when(quarter),
      app_live: yesNo,
      sales: (row) => `$${rounded(row).toFixed(2)}`,
    }),
    columns: { outcome: 'sales', unit: 'store', time: 'quarter', treatment: 'app_live' },
    truth: { conclusion: 'increase', design: ['staggered'] },
  },
  {
    name: 'diverging_trends',
    question:
      'Some sales teams signed up for coaching. Their revenue has done well since. Should we buy it for everyone?',
    file: ['teams.tsv', 'tabs'],
    design: { ...NOISE, nPeriods: 10, cohorts: cohorts(80, [6, 50], [null, 70]), effect: () => 0, trendGap: 0.6 },
    cells: table({ team: named('T'), month: when(month), coached_from: since(month), revenue: rounded }),
    columns: { outcome: 'revenue', unit: 'team', time: 'month', first_treat: 'coached_from' },
    truth: { conclusion: 'not_credible', design: ['one_cohort'] },
  },
  {
    name: 'no_effect',
    question: 'Our warehouses got new scanners in three waves. Did they change how many orders are picked an hour?',
    file: ['lager.csv', 'semicolons'],
    design: { ...NOISE, nPeriods: 9, cohorts: cohorts(60, [3, 30], [5, 30], [7, 30], [null, 60]), effect: () => 0 },
    cells: table({ Lager: named('L'), Jahr: when(year), 'Scanner seit': since(year, 0), Leistung: rounded }),
    columns: { outcome: 'Leistung', unit: 'Lager', time: 'Jahr', first_treat: 'Scanner seit' },
    truth: { conclusion: 'no_clear_effect', design: ['staggered'] },
  },
  {
    name: 'no_never_treated',
    question:
      'By now every clinic has moved to online booking, some earlier than others. What did it do to waiting times?',
    file: ['clinics.jsonl', 'jsonLines'],
    design: { ...NOISE, nPeriods: 10, cohorts: cohorts(40, [3, 40], [5, 40], [8, 40]), effect: () => -3 },
    cells: table({ clinic: named('C'), month: when(month), online: ({ exposure }) => exposure, wait_days: rounded }),
    columns: { outcome: 'wait_days', unit: 'clinic', time: 'month', treatment: 'online' },
    truth: { conclusion: 'decrease', design: ['staggered', 'no_never_treated'] },
  },
  {
    name: 'reversible',
    question: 'Shops ran free delivery for a few weeks each, at different times. What does a week of it do to orders?',
    file: ['orders.csv', 'csv'],
    design: {
      ...NOISE,
      nPeriods: 12,
      cohorts: cohorts(90, [4, 40], [6, 40], [8, 40], [null, 50]),
      effect: () => 6,
      exposure: (unit, time) => Number(time < 2 + (unit % 2)),
    },
    cells: table({ shop: named('S'), week_of: when(monday), free_delivery: yesNo, orders: rounded }),
    columns: { outcome: 'orders', unit: 'shop', time: 'week_of', treatment: 'free_delivery' },
    truth: { conclusion: 'increase', design: ['reversible'] },
  },
  {
    name: 'dose',
    question:
      'Schools got tutoring grants of different sizes, and some got none. What did the grants do to reading scores?',
    file: ['schools.csv', 'csv'],
    design: {
      ...NOISE,
      nPeriods: 8,
      cohorts: cohorts(60, [4, 80], [6, 80], [null, 80]),
      effect: () => 0.7,
      exposure: grant,
    },
    cells: table({
      school: named('S'),
      year: when(year),
      grant_from: since(year),
      grant_size: ({ unit, start }) => (start === null ? 0 : grant(unit)),
      reading: rounded,
    }),
    columns: { outcome: 'reading', unit: 'school', time: 'year', first_treat: 'grant_from', dose: 'grant_size' },
    // For the mean grant, or for one unit of it.
    truth: { conclusion: 'increase', effects: [0.7 * 4.5, 0.7], design: ['staggered', 'dose'] },
  },
  {
    name: 'one_region',
    question: 'One region brought in a tax on sugary drinks. Did sales there fall?',
    file: ['drinks.csv', 'csv'],
    design: { ...NOISE, nPeriods: 20, cohorts: cohorts(100, [14, 1], [null, 34]), effect: () => -9 },
    cells: table({
      region: named('R'),
      quarter: when(quarter),
      taxed: ({ exposure }) => exposure,
      litres_per_head: rounded,
    }),
    columns: { outcome: 'litres_per_head', unit: 'region', time: 'quarter', treatment: 'taxed' },
    truth: { conclusion: 'decrease', design: ['one_cohort', 'few_treated'] },
  },
  {
    name: 'six_clusters',
    question: 'Three of our six districts switched all their plants to a four-day week. What happened to sick days?',
    file: ['plants.csv', 'csv'],
    design: { ...NOISE, noiseSd: 0.4, nPeriods: 8, cohorts: cohorts(40, [4, 3], [null, 3]), effect: () => -5 },
    cells(rows, seed) {
      const random = createRandom(`${seed} plants`);
      const plants = rows.flatMap(({ unit, period, exposure, outcome }) =>
        Array.from({ length: 15 }, (_, plant) => [
          `District ${unit}`,
          `${unit}-P${plant}`,
          year(period),
          exposure,
          Number((outcome + plant / 3 + random.normal()).toFixed(1)),
        ]),
      );
      return [['district', 'plant', 'year', 'four_days', 'sick_days'], ...plants];
    },
    columns: { outcome: 'sick_days', unit: 'plant', time: 'year', treatment: 'four_days', cluster: 'district' },
    truth: { conclusion: 'decrease', design: ['one_cohort'], few_clusters: true },
  },
  {
    name: 'counts',
    question:
      'Our busiest junctions got speed cameras, while traffic kept growing everywhere. Did the cameras cut crashes?',
    file: ['crashes.csv.gz', 'gzip'],
    design: {
      ...{ trend: 0.12, unitSd: 0.5, periodSd: 0.02, noiseSd: 0.1, autocorrelation: 0.3, isCount: true, nPeriods: 8 },
      cohorts: [...cohorts(2, [4, 200]), ...cohorts(0.2, [null, 500])],
      effect: () => -0.25,
    },
    cells: table({ junction: named('J'), year: when(year), camera_year: since(year), crashes: rounded }),
    columns: { outcome: 'crashes', unit: 'junction', time: 'year', first_treat: 'camera_year' },
    // In logs, in percent, and in crashes a year: the treated's mean without cameras is e^(2 + 0.12 t + 0.13), 16.5 over t = 4 to 7.
    truth: {
      conclusion: 'decrease',
      effects: [-0.25, -22.1, -3.65],
      tolerance: 0.35,
      design: ['one_cohort', 'counts'],
    },
  },
  {
    name: 'survey',
    question:
      "Each year's health survey interviews new people in the same areas. Some areas got a walk-in clinic. Did the population's health improve?",
    file: ['health_survey.csv', 'csv'],
    design: {
      ...NOISE,
      noiseSd: 0.5,
      nPeriods: 6,
      cohorts: cohorts(70, [3, 30], [4, 30], [null, 60]),
      effect: () => 4,
    },
    cells: interviews,
    columns: {
      outcome: 'health_score',
      time: 'wave',
      first_treat: 'clinic_opened',
      weights: 'person_weight',
      strata: 'stratum',
      psu: 'area',
    },
    truth: { conclusion: 'increase', design: ['staggered', 'cross_sections'] },
  },
  {
    name: 'triple_difference',
    question:
      'Some cities put a levy on large hotels, each time during a tourist boom. What did the levy do to the bookings of those that pay it?',
    file: ['hotels.csv', 'csv'],
    design: {
      ...NOISE,
      nPeriods: 8,
      cohorts: cohorts(120, [3, 80], [5, 80], [null, 120]),
      effect: () => -4,
      exposure: (unit) => unit % 2,
      cohortShock: 5,
    },
    cells: table({
      hotel: named('H'),
      year: when(year),
      city_levy_from: since(year, 'never'),
      is_large: ({ unit }) => (unit % 2 ? 'TRUE' : 'FALSE'),
      bookings: rounded,
    }),
    columns: { outcome: 'bookings', unit: 'hotel', time: 'year', first_treat: 'city_levy_from', partition: 'is_large' },
    truth: { conclusion: 'decrease', design: ['staggered', 'triple'] },
  },
  {
    name: 'wide_spreadsheet',
    question:
      "Here is the board's spreadsheet. We have been refitting branches for some years. Does a refit pay off in sales?",
    file: ['Branch sales (final).xlsx', 'workbook'],
    design: {
      ...NOISE,
      nPeriods: 9,
      cohorts: cohorts(300, [3, 25], [5, 25], [7, 25], [null, 45]),
      effect: (time) => 4 + time,
    },
    cells: salesSheet,
    columns: { outcome: 'Sales *', unit: 'Branch', first_treat: 'Refit year' },
    truth: { conclusion: 'increase', design: ['staggered'] },
  },
];

export const SCENARIO_NAMES = RECIPES.map(({ name }) => name);

export function builtInScenarios(seed = 1, names = SCENARIO_NAMES): Scenario[] {
  return RECIPES.filter(({ name }) => names.includes(name)).map((recipe) => {
    const { name, question, columns, file, truth } = recipe;
    const design = { ...recipe.design, seed: `${name} ${seed}` };
    const bytes = WRITERS[file[1]](recipe.cells(simulatePanel(design), design.seed));
    return {
      name,
      question,
      columns,
      file: { name: file[0], bytes },
      truth: truthFields.parse({ effects: [trueAtt(design)], ...truth }),
    };
  });
}
