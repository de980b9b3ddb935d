/** What is known of the latest reading besides its value. */
export interface Remarks {
  /** The meter has reported nothing new since the reading before. */
  repeated?: boolean | undefined;
  /** Why it may be the wrong thing that is being read. */
  caution?: string | undefined;
  /** The second meter's reading, which has been subtracted. */
  subtractedKw?: number;
}

/** A meter's raw values, before scale, sign and plausibility. */
export interface Source {
  /** One value for each register or message, in the meter's own unit. */
  readTerms(): Promise<number[]>;
  /** Absent for a meter that gives no line frequency. */
  readFrequencyHz?: (() => Promise<number>) | undefined;
  remarks?(): Remarks;
  close(): Promise<void>;
}
