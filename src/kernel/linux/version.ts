/** The Linux that guests are told they run on. */
export const RELEASE = "6.1.0";
export const VERSION = "#1 Faultline";
/** CAP_CHECKPOINT_RESTORE. */
export const LAST_CAPABILITY = 40;
