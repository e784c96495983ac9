/** The profile of a remote table: its digest is read as a file is, and the database counts the rest. */
import type { RemoteTable } from '../../../data/warehouse/remote-table.js';
import type { Roles } from '../../../sample/roles.js';
import { type Counts, type Profile, profileOf, type ProfileReading, readForProfile } from '../../profile/profile.js';
import { describeTreatment } from '../../profile/treatment.js';
import { digestAlerts } from '../alerts.js';
import { codingOf } from '../coding.js';
import { digestTable, sumOver } from '../digest.js';
import type { Coding } from '../panel.js';
import { describeRemoteDose, profileRemoteOutcome } from './values.js';
import { type UnitCounts, profileUnits } from './units.js';

/** Without units, the digest has every pair of a period and a treatment, and lacks only their numbers of rows. */
function profileCrossSection(coding: Coding, reading: ProfileReading): UnitCounts {
  const rowCounts = Float64Array.from(reading.rows, (group) => coding.digest.rowCounts[group]);
  const facts = describeTreatment({ ...reading, rowCounts });
  const treatment = { ...facts, treatment_dose: facts.treatment_dose && describeRemoteDose(coding) };
  return { nUnits: reading.units.size, treatment, imbalanceAlerts: [] };
}

export function profileRemote(remote: RemoteTable, roles: Roles & { time: string }): Profile {
  const digest = digestTable(remote, roles);
  const reading = readForProfile(digest.table, roles);
  const { rows, columns, allPeriods, allStarts } = reading;
  const coding = codingOf(digest, columns, { periods: allPeriods, cohorts: allStarts }, [], rows);
  const nRows = sumOver(rows, digest.rowCounts);
  const counts: Counts = {
    ...(reading.isCrossSection ? profileCrossSection(coding, reading) : profileUnits(coding, reading)),
    nRows,
    nMissingIds: sumOver(digest.rowCounts.keys(), digest.rowCounts) - nRows,
    outcome: profileRemoteOutcome(coding, reading),
    dataAlerts: digestAlerts(digest, roles),
  };
  return profileOf(digest.table, roles, reading, counts);
}
