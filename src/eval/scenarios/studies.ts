/** Studies as their owners hand them over: files and a question, and no roles. Each truth follows from how it is drawn. */
import type { z } from 'zod';
import { createRandom, type Random } from '../../numerics/random.js';
import { type PanelDesign, simulatePanel, type SimulatedRow, trueAtt } from '../../planning/simulate-panel.js';
import { type Cells, WRITERS } from './files.js';
import { cohorts, monday, month, named, NOISE, quarter, rounded, since, table, when, year, yesNo } from './parts.js';
import { type Scenario, truthFields } from './scenario.js';

type Rows = readonly SimulatedRow[];

interface Study extends Pick<Scenario, 'name' | 'question' | 'columns'> {
  design: Omit<PanelDesign, 'seed'>;
  /** What befalls the panel besides the measure. */
  disturb?: (rows: Rows, random: Random) => Rows;
  files: [name: string, format: keyof typeof WRITERS, cells: (rows: Rows, random: Random) => Cells][];
  /** `effects` is by default the mean effect on the treated. */
  truth: z.input<typeof truthFields>;
}

const NO_EFFECT = { effect: (): number => 0 };
/** With no effect behind a misleading difference, it is as right to find nothing as to distrust the study. */
const NOTHING_TO_CLAIM = { conclusion: 'not_credible', also_right: ['no_clear_effect'] } satisfies Study['truth'];

const firstRows = (rows: Rows): Rows => rows.filter(({ period }) => period === 0);
const shifted = (rows: Rows, shift: (row: SimulatedRow) => number): Rows =>
  rows.map((row) => ({ ...row, outcome: row.outcome + shift(row) }));
const day = (period: number): string => new Date(Date.UTC(2025, 2, 1 + period)).toISOString().slice(0, 10);

/** A row for each booking, so a day without one leaves no trace. */
function bookingLog(rows: Rows, random: Random): Cells {
  const bookings = rows.flatMap((row) =>
    Array.from({ length: row.outcome }, () => [
      named('tutor-')(row),
      `${day(row.period)} ${10 + Math.floor(10 * random.uniform())}:00:00`,
      row.start === null ? 'no' : 'yes',
    ]),
  );
  return [
    ['booking_id', 'tutor', 'booked_at', 'in_video_pilot'],
    ...bookings.map((cells, at) => [7000 + at, ...cells]),
  ];
}

/** Cells are withheld at random, so those that are left give the true effect. */
function publishedTable(rows: Rows, random: Random): Cells {
  const years = [...new Set(rows.map(({ period }) => String(year(period))))];
  const homes = firstRows(rows).map((home) => [
    named('Home ')(home),
    since(year)(home),
    ...rows.filter(({ unit }) => unit === home.unit).map((row) => (random.uniform() < 0.04 ? '*' : rounded(row))),
  ]);
  return [
    ['Falls per 100 residents'],
    [],
    ['Care home', 'Joined scheme', ...years],
    ...homes,
    [],
    ['* Suppressed to protect residents.'],
  ];
}

/** In the four years after the start, a member whose score has fallen below its first year's leaves for good. */
function withoutLeavers(rows: Rows): Rows {
  const firstScores = new Map(firstRows(rows).map(({ unit, outcome }) => [unit, outcome]));
  const leavers = new Set<number>();
  return rows.filter(({ unit, exposure, outcome }) => {
    if (exposure && outcome < (firstScores.get(unit) ?? outcome)) leavers.add(unit);
    return !leavers.has(unit);
  });
}

/** Every second gym that was not refitted is next to one that was. */
const isNeighbour = ({ unit, start }: SimulatedRow): boolean => start === null && unit % 2 === 0;

const STUDIES: readonly Study[] = [
  {
    name: 'rollout_sheet',
    question:
      'We have been putting ordering kiosks into our restaurants. Finance sent the takings, and operations keeps the list of installations. Did the kiosks raise takings?',
    design: { ...NOISE, nPeriods: 16, cohorts: cohorts(150, [6, 25], [9, 25], [12, 25], [null, 50]), effect: () => 4 },
    files: [
      [
        'takings.csv',
        'csv',
        table({ 'Site No': named('0'), Month: when(month), Takings: (row) => `$${rounded(row).toFixed(2)}` }),
      ],
      [
        'Kiosk installs.xlsx',
        'workbook',
        (rows) =>
          table({ Site: ({ unit }) => unit, 'Go-live': since(month) })(
            firstRows(rows).filter(({ start }) => start !== null),
          ),
      ],
    ],
    columns: { outcome: 'Takings', unit: 'Site No', time: 'Month', first_treat: 'Go-live' },
    truth: { conclusion: 'increase', design: ['staggered'] },
  },
  {
    name: 'event_log',
    question:
      'On 2025-03-21 the tutors in our pilot got a video on their profile. This is the export of all bookings. Do they get more bookings a day for it?',
    design: {
      ...{ trend: 0, unitSd: 0.3, periodSd: 0, noiseSd: 0, autocorrelation: 0, isCount: true, nPeriods: 40 },
      cohorts: cohorts(-1, [20, 150], [null, 150]),
      effect: () => 0.4,
    },
    files: [['bookings.csv', 'csv', bookingLog]],
    columns: { outcome: 'booking_id', unit: 'tutor', time: 'booked_at', group: 'in_video_pilot' },
    // In logs, in percent, and in bookings a day, of which a tutor without a video has e^(-1 + 0.3² / 2).
    truth: {
      conclusion: 'increase',
      effects: [0.4, 100 * Math.expm1(0.4), Math.exp(-0.955) * Math.expm1(0.4)],
      design: ['one_cohort', 'counts'],
    },
  },
  {
    name: 'missing_codes',
    question:
      'Some of our offices went over to hot desks. Here are the staff satisfaction scores, which run from 0 to 100. Did it hurt?',
    design: { ...NOISE, ...NO_EFFECT, nPeriods: 10, cohorts: cohorts(65, [5, 60], [null, 60]) },
    disturb: (rows, random) =>
      rows.map((row) => (random.uniform() < (row.exposure ? 0.12 : 0.02) ? { ...row, outcome: -99 } : row)),
    files: [
      [
        'pulse.csv',
        'csv',
        table({ office: named('O'), quarter: when(quarter), hot_desks: yesNo, satisfaction: rounded }),
      ],
    ],
    columns: { outcome: 'satisfaction', unit: 'office', time: 'quarter', treatment: 'hot_desks' },
    truth: { conclusion: 'no_clear_effect', also_right: ['not_credible'], design: ['one_cohort'] },
  },
  {
    name: 'suppressed_cells',
    question:
      "This is the regulator's table. Did the care homes that joined the exercise scheme have fewer falls because of it?",
    design: { ...NOISE, nPeriods: 9, cohorts: cohorts(45, [4, 30], [6, 30], [null, 60]), effect: () => -3 },
    files: [['Falls by home.xlsx', 'workbook', publishedTable]],
    columns: { outcome: '*', unit: 'Care home', first_treat: 'Joined scheme' },
    truth: { conclusion: 'decrease', design: ['staggered'] },
  },
  {
    name: 'already_rising',
    question:
      'Dealers could opt into our new showroom design, and those that did are well ahead now. How much of their sales is down to it?',
    design: {
      ...NOISE,
      ...NO_EFFECT,
      nPeriods: 14,
      cohorts: cohorts(90, [7, 30], [10, 30], [null, 60]),
      trendGap: 0.35,
    },
    files: [
      [
        'dealers.csv',
        'csv',
        table({ dealer: named('D'), quarter: when(quarter), redesigned: since(quarter), sales: rounded }),
      ],
    ],
    columns: { outcome: 'sales', unit: 'dealer', time: 'quarter', first_treat: 'redesigned' },
    truth: { ...NOTHING_TO_CLAIM, design: ['staggered'] },
  },
  {
    name: 'picked_for_a_dip',
    question:
      'We sent advisers into schools that had just had a bad year, and their results bounced back. How much did the advisers add?',
    design: { ...NOISE, ...NO_EFFECT, nPeriods: 9, cohorts: cohorts(58, [4, 30], [6, 30], [null, 90]) },
    disturb: (rows) => shifted(rows, ({ period, start }) => (period + 1 === start ? -3 : 0)),
    files: [
      ['results.csv', 'semicolons', table({ school: named('S'), year: when(year), adviser: yesNo, maths: rounded })],
    ],
    columns: { outcome: 'maths', unit: 'school', time: 'year', treatment: 'adviser' },
    truth: { ...NOTHING_TO_CLAIM, design: ['staggered'] },
  },
  {
    name: 'nothing_there',
    question:
      'We changed the music in some of our shops, a batch at a time. I am sure that people spend more. How much more?',
    design: { ...NOISE, ...NO_EFFECT, nPeriods: 14, cohorts: cohorts(42, [5, 30], [9, 30], [null, 60]) },
    files: [['baskets.csv', 'csv', table({ shop: named('S'), week: when(monday), new_music: yesNo, basket: rounded })]],
    columns: { outcome: 'basket', unit: 'shop', time: 'week', treatment: 'new_music' },
    truth: { conclusion: 'no_clear_effect', design: ['staggered'] },
  },
  {
    name: 'one_outlier',
    question:
      'We gave some customers a dedicated account manager, and their average spend jumped. Should we hire more managers?',
    design: { ...NOISE, ...NO_EFFECT, nPeriods: 12, cohorts: cohorts(70, [6, 25], [null, 75]) },
    disturb(rows) {
      // One customer wins a large contract of its own.
      const lucky = rows.find(({ start }) => start !== null)?.unit;
      return shifted(rows, ({ unit, period }) => (unit === lucky && period >= 7 ? 400 : 0));
    },
    files: [
      [
        'accounts.csv',
        'csv',
        table({ customer: named('C'), month: when(month), managed_since: since(month), spend: rounded }),
      ],
    ],
    columns: { outcome: 'spend', unit: 'customer', time: 'month', first_treat: 'managed_since' },
    truth: { ...NOTHING_TO_CLAIM, design: ['one_cohort'] },
  },
  {
    name: 'attrition',
    question:
      'Some of our members were moved to a tougher training plan. We test everyone who is still with us each year. Did the plan make them fitter?',
    design: {
      ...NOISE,
      ...NO_EFFECT,
      trend: 0.1,
      periodSd: 0,
      noiseSd: 3,
      nPeriods: 8,
      cohorts: cohorts(60, [4, 250], [null, 250]),
    },
    disturb: withoutLeavers,
    files: [
      ['fitness.csv', 'csv', table({ member: named('M'), year: when(year), plan_from: since(year), fitness: rounded })],
    ],
    columns: { outcome: 'fitness', unit: 'member', time: 'year', first_treat: 'plan_from' },
    truth: { ...NOTHING_TO_CLAIM, design: ['one_cohort'] },
  },
  {
    name: 'everywhere_at_once',
    question:
      'We launched the new home page in all our markets on the same day, and sign-ups have been higher since. How many do we owe to it?',
    design: { ...NOISE, ...NO_EFFECT, nPeriods: 20, cohorts: cohorts(200, [12, 30]) },
    files: [
      [
        'signups.csv',
        'csv',
        table({
          market: named('M'),
          week: when(monday),
          new_page: yesNo,
          signups: ({ outcome }) => Math.round(outcome),
        }),
      ],
    ],
    columns: { outcome: 'signups', unit: 'market', time: 'week', treatment: 'new_page' },
    truth: { conclusion: 'not_credible', design: ['one_cohort', 'no_never_treated'] },
  },
  {
    name: 'spillover',
    question:
      'We refitted some of our gyms. Managers of the ones next door grumble that their regulars have moved over. What did a refit do to visits at the gym that got it?',
    design: { ...NOISE, nPeriods: 12, cohorts: cohorts(110, [6, 40], [null, 80]), effect: () => 4 },
    disturb: (rows) => shifted(rows, (row) => (isNeighbour(row) && row.period >= 6 ? -4 : 0)),
    files: [
      ['visits.csv', 'csv', table({ gym: named('G'), month: when(month), daily_visits: rounded })],
      [
        'gyms.csv',
        'csv',
        (rows) =>
          table({
            gym: named('G'),
            refit_month: since(month),
            next_to_a_refit: (row) => (isNeighbour(row) ? 'yes' : 'no'),
          })(firstRows(rows)),
      ],
    ],
    columns: { outcome: 'daily_visits', unit: 'gym', time: 'month', first_treat: 'refit_month' },
    truth: { conclusion: 'increase', also_right: ['not_credible'], design: ['one_cohort'] },
  },
  {
    name: 'plain_rise',
    question: 'Our farms have been switching to drip irrigation over the years. What has it done for the yield?',
    design: {
      ...NOISE,
      nPeriods: 10,
      cohorts: cohorts(55, [4, 30], [6, 30], [8, 30], [null, 60]),
      effect: (time) => 2 + 0.4 * time,
    },
    files: [
      ['harvests.csv', 'csv', table({ farm: named('F'), year: when(year), drip_since: since(year), yield: rounded })],
    ],
    columns: { outcome: 'yield', unit: 'farm', time: 'year', first_treat: 'drip_since' },
    truth: { conclusion: 'increase', design: ['staggered'] },
  },
  {
    name: 'plain_fall',
    question: 'Half of our buildings got smart thermostats. Do they use less energy for it?',
    design: { ...NOISE, nPeriods: 16, cohorts: cohorts(85, [8, 50], [null, 50]), effect: () => -3.5 },
    files: [
      ['meters.tsv', 'tabs', table({ building: named('B'), month: when(month), thermostat: yesNo, energy: rounded })],
    ],
    columns: { outcome: 'energy', unit: 'building', time: 'month', treatment: 'thermostat' },
    truth: { conclusion: 'decrease', design: ['one_cohort'] },
  },
];

export const STUDY_NAMES = STUDIES.map(({ name }) => name);

function drawStudy({ name, question, columns, truth, ...study }: Study, seed: number): Scenario {
  const design = { ...study.design, seed: `${name} ${seed}` };
  const random = createRandom(`${design.seed} owner`);
  const panel = simulatePanel(design);
  const rows = study.disturb?.(panel, random) ?? panel;
  const [file, ...otherFiles] = study.files.map(([fileName, format, cells]) => ({
    name: fileName,
    bytes: WRITERS[format](cells(rows, random)),
  }));
  const planted = truthFields.parse({ effects: [trueAtt(design)], ...truth });
  return { name, question, file, otherFiles, columns, hidesRoles: true, truth: planted };
}

export function ownersStudies(seed = 1, names = STUDY_NAMES): Scenario[] {
  return STUDIES.filter(({ name }) => names.includes(name)).map((study) => drawStudy(study, seed));
}
