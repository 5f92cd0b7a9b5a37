package dev.tactus.cli.backup;

import dev.tactus.cli.client.ClusterCaller;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.BackupHead;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.Retention;
import dev.tactus.v1.Space;
import dev.tactus.v1.Task;
import dev.tactus.v1.UpdateSpaceRequest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Recreates the spaces and tasks of a backup in a cluster. Every step is idempotent. */
record CatalogRestore(ClusterCaller cluster, BackupHead head, ProgressReporter progress) {
    /** The replicas of a space that does not set any. A cluster of any size accepts that default. */
    private static final int DEFAULT_REPLICAS = 3;

    /** Refuses a cluster with any task, or with a space that cannot become one of the backup's. */
    void requireCompatible(ClusterSnapshot present) throws BackupException {
        if (present.state().getTasksCount() > 0) {
            throw Restore.notEmpty("it has the task "
                    + Failures.quote(present.state().getTasks(0).getName()));
        }
        Map<String, Space> wanted = byName(head.getSpacesList());
        for (Space space : present.spaces()) {
            Space saved = wanted.get(space.getName());
            String its = "its space " + Failures.quote(space.getName());
            if (saved == null) {
                throw Restore.notEmpty(its + " is not in the backup");
            }
            if (!unchangeable(space).equals(unchangeable(saved))) {
                throw Restore.notEmpty(
                        its + " differs from the backup's in algorithm, segments, timing or commit allowance");
            }
            if (space.getReadsCount() > 0) {
                throw Restore.notEmpty(its + " already reads others");
            }
        }
    }

    /** Creates the spaces without their reads, which {@link #restoreReads} adds later. */
    void createSpaces() {
        GetStatusResponse status = cluster.status();
        Map<String, Space> present = byName(status.getSpacesList());
        int participants = (int) status.getNodesList().stream()
                .filter(node -> node.getParticipant() && node.getReachable() && !node.getDraining())
                .count();
        for (Space space : head.getSpacesList()) {
            Space existing = present.get(space.getName());
            int replicas = (existing == null ? create(space, participants) : adopt(space, existing)).getReplicas();
            String lead =
                    "Space " + Failures.quote(space.getName()) + " had " + space.getReplicas() + " replicas, and ";
            if (replicas > participants) {
                progress.note(
                        lead + "gets " + participants + " here, and up to " + replicas + " as participants join.");
            } else if (replicas != space.getReplicas()) {
                progress.note(lead + "gets " + replicas + " here.");
            }
        }
    }

    /**
     * Sets each space's reads after those of the spaces that it reads. In another order, an edge that a longer path
     * will imply could briefly count as a second path, which a hierarchy forbids.
     */
    void restoreReads() {
        Map<String, Space> left = byName(head.getSpacesList());
        head.getSpacesList().forEach(space -> restoreReadsOf(space, left));
    }

    void admitTasks() {
        for (Task task : head.getTasksList()) {
            cluster.call(
                    AdminServiceGrpc.getAdmitTaskMethod(),
                    AdmitTaskRequest.newBuilder()
                            .setName(task.getName())
                            .setSpace(task.getSpace())
                            .setPeriod(task.getPeriod())
                            .setBudget(task.getBudget())
                            .setDeadline(task.getDeadline())
                            .addAllReads(task.getReadsList())
                            .addAllWrites(task.getWritesList())
                            .build());
        }
    }

    private Space create(Space space, int participants) {
        CreateSpaceRequest.Builder request = CreateSpaceRequest.newBuilder()
                .setName(space.getName())
                .setAlgorithm(space.getAlgorithm())
                .setSegments(space.getSegments())
                .setRetention(space.getRetention())
                .setTiming(space.getTiming());
        if (Math.min(space.getReplicas(), DEFAULT_REPLICAS) <= participants || space.getReplicas() < DEFAULT_REPLICAS) {
            request.setReplicas(Math.min(space.getReplicas(), participants));
        }
        if (space.hasCommitAllowance()) {
            request.setCommitAllowance(space.getCommitAllowance());
        }
        try {
            return cluster.call(AdminServiceGrpc.getCreateSpaceMethod(), request.build())
                    .getSpace();
        } catch (RuntimeException failure) {
            // A repeat of the call fails if the first took effect and its answer was lost.
            Space made = byName(cluster.status().getSpacesList()).get(space.getName());
            if (made == null || !unchangeable(made).equals(unchangeable(space))) {
                throw failure;
            }
            return made;
        }
    }

    private Space adopt(Space space, Space existing) {
        Retention.Builder retention = space.getRetention().toBuilder();
        if (existing.getRetention().hasVersions()) {
            // Left unset, the old limit would stay.
            retention.setVersions(space.getRetention().getVersions());
        }
        return update(UpdateSpaceRequest.newBuilder().setName(space.getName()).setRetention(retention));
    }

    private void restoreReadsOf(Space space, Map<String, Space> left) {
        if (left.remove(space.getName()) == null || space.getReadsCount() == 0) {
            return;
        }
        for (String name : space.getReadsList()) {
            Space read = left.get(name);
            if (read != null && read.getTiming() == space.getTiming()) {
                restoreReadsOf(read, left);
            }
        }
        update(UpdateSpaceRequest.newBuilder().setName(space.getName()).addAllReads(space.getReadsList()));
    }

    private Space update(UpdateSpaceRequest.Builder change) {
        return cluster.call(AdminServiceGrpc.getUpdateSpaceMethod(), change.build())
                .getSpace();
    }

    private static Space unchangeable(Space space) {
        return space.toBuilder().clearReplicas().clearRetention().clearReads().build();
    }

    private static Map<String, Space> byName(List<Space> spaces) {
        Map<String, Space> named = new HashMap<>();
        spaces.forEach(space -> named.put(space.getName(), space));
        return named;
    }
}
