package dev.tactus.coordinator.transaction;

import dev.tactus.coordinator.schedule.TaskRun;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.Decision;
import dev.tactus.v1.Reason;

/**
 * Commits a run that has writes (real-time paper, 10.3.1). The schedule let no conflicting run overlap it, so no
 * owner is asked anything: it is one multicast.
 */
public final class HardCommit {
    private HardCommit() {}

    public static void begin(
            CommitProposal.Context context, RootTransaction transaction, TaskRun run, CommitProposal.Caller caller) {
        CommitProposal proposal = new CommitProposal(context, transaction, caller, 0);
        Decision decision = proposal.prepare();
        if (decision == null) {
            return;
        }
        if (decision.getSerializedSize() > Limits.RUN_BYTES) {
            String message = "the run would log " + decision.getSerializedSize()
                    + " bytes of writes and results, and the limit for a hard run is 64 KiB";
            context.transactions().abort(transaction, Failures.of(Reason.REASON_LIMIT_EXCEEDED, message));
            return;
        }
        run.committing();
        context.sequencer().proposeHard(decision, proposal);
    }
}
