/**
 * How the host and the storage device talk: through one array of doubles in the Wasm memory, so that times, which
 * outgrow 32 bits, cross without being boxed. Both AssemblyScript and TypeScript compile this file.
 */
export enum Register {
  // Set by the host at power-on. Each model reads those that apply to it. A probability's draws are seeded with
  // its place here, so new registers go at the end.
  Blocks,
  Seed,
  ReadErrorRate,
  BytesPerSecond,
  AccessNs,
  SeekNs,
  TrackSeekNs,
  RotationNs,
  MergeBlocks,
  ReadAheadBlocks,
  Dies,
  PageBytes,
  PagesPerEraseBlock,
  PageReadNs,
  PageProgramNs,
  EraseNs,
  Endurance,
  OverProvisioning,
  SpareShare,
  BadShare,
  WearGap,
  ProgramErrorRate,
  WriteBytesPerSecond,
  WriteAccessNs,
  ReadGapNs,
  WriteGapNs,
  QueueLimit,
  RunEndsTogether,

  // Set by the host before each call that takes time into account.
  NowNs,

  // The device's state.
  WakeNs,
  QueueDepth,
  BusySinceNs,
  RecentReadNs,

  // The request that `describeRequest` was last asked about.
  RequestBlock,
  RequestIsWrite,
  RequestIsDemand,
  RequestDie,
  RequestSubmittedNs,
  RequestStartedNs,

  // Three tallies of latency, each a count, a total and a maximum.
  Reads,
  ReadsTotalNs,
  ReadsMaxNs,
  DemandReads,
  DemandReadsTotalNs,
  DemandReadsMaxNs,
  Writes,
  WritesTotalNs,
  WritesMaxNs,

  // Other counters.
  BusyNs,
  Merged,
  ReadRequests,
  WriteRequests,
  PeakInService,
  ReadErrors,
  WriteErrors,
  Seeks,
  SeekingNs,
  RotatingNs,
  BusBusyNs,
  EraseBlocks,
  PagesProgrammed,
  BlocksMoved,
  Erases,
  MostErases,
  BadBlocks,
  RetiredBlocks,
  SparesLeft,
  ReadOnlyDies,

  Count,
}

export enum Model {
  Ram,
  Disk,
  Nand,
  Managed,
}
