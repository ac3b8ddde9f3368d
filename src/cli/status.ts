/** How the command ends. */
export const EXIT_STATUS = { ok: 0, failedCheck: 1, error: 2 } as const;
