/** A meter's raw values, before scale, sign and plausibility. */
export interface Source {
  /** One value for each register or message, in the meter's own unit. */
  readTerms(): Promise<number[]>;
  /** Where the meter has it. */
  readFrequencyHz?: (() => Promise<number>) | undefined;
  close(): Promise<void>;
}
