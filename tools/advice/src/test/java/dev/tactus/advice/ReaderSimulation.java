package dev.tactus.advice;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;

/** Plays out writers, version lists and one reader of each kind, event by event. It computes no probability. */
final class ReaderSimulation {
    private enum Outcome {
        RUNNING,
        DONE,
        LATE,
        MISSING
    }

    private record Event(long time, long order, Runnable action) implements Comparable<Event> {
        @Override
        public int compareTo(Event other) {
            return time != other.time ? Long.compare(time, other.time) : Long.compare(order, other.order);
        }
    }

    private static final class Version {
        final List<Runnable> waiters = new ArrayList<>();
        boolean committed;
    }

    private final ReaderWorkload workload;
    private final long cap;
    private final PriorityQueue<Event> events = new PriorityQueue<>();
    private final List<Key> keys = new ArrayList<>();
    private long now;
    private long scheduled;

    private ReaderSimulation(ReaderWorkload workload, long cap) {
        this.workload = workload;
        this.cap = cap;
    }

    /** Counts the aborts of many trials, each with new phases for the writers. */
    static Prediction measure(ReaderWorkload workload, long versions, int trials, SplittableRandom random) {
        List<Outcome> snapshot = new ArrayList<>();
        List<Outcome> waiting = new ArrayList<>();
        for (int trial = 0; trial < trials; trial++) {
            new ReaderSimulation(workload, versions).play(random, snapshot, waiting);
        }
        return new Prediction(versions, count(snapshot), count(waiting));
    }

    private static AbortRates count(List<Outcome> outcomes) {
        double all = outcomes.size();
        return new AbortRates(
                outcomes.stream().filter(Outcome.LATE::equals).count() / all,
                outcomes.stream().filter(Outcome.MISSING::equals).count() / all);
    }

    private void play(SplittableRandom random, List<Outcome> snapshotOutcomes, List<Outcome> waitingOutcomes) {
        for (int index = 0; index < workload.keys(); index++) {
            Key key = new Key();
            keys.add(key);
            after(random.nextLong(workload.updateInterval().toNanos()), key::write);
        }
        // The readers start once every writer has committed.
        long start = workload.updateInterval().plus(workload.commitTime()).toNanos();
        while (events.element().time() < start) {
            step();
        }
        now = start;
        Reader snapshot = new Reader(keys.stream().map(key -> key.lastCommitted).toList());
        Reader waiting = new Reader(keys.stream().map(key -> key.kept.getLast()).toList());
        snapshot.begin();
        waiting.begin();
        while (snapshot.outcome == Outcome.RUNNING || waiting.outcome == Outcome.RUNNING) {
            step();
        }
        snapshotOutcomes.add(snapshot.outcome);
        waitingOutcomes.add(waiting.outcome);
    }

    private void after(long nanos, Runnable action) {
        events.add(new Event(now + nanos, scheduled++, action));
    }

    private void step() {
        Event event = events.remove();
        now = event.time();
        event.action().run();
    }

    private final class Key {
        final Deque<Version> kept = new ArrayDeque<>();
        Version lastCommitted = new Version();

        void write() {
            Version version = new Version();
            kept.addLast(version);
            if (kept.size() > cap) {
                kept.removeFirst();
            }
            after(workload.commitTime().toNanos(), () -> {
                version.committed = true;
                lastCommitted = version;
                version.waiters.forEach(Runnable::run);
            });
            after(workload.updateInterval().toNanos(), this::write);
        }
    }

    private final class Reader {
        final List<Version> wanted;
        Outcome outcome = Outcome.RUNNING;

        Reader(List<Version> wanted) {
            this.wanted = wanted;
        }

        void begin() {
            // To end at the deadline itself is to be in time.
            after(workload.deadline().toNanos() + 1, () -> end(Outcome.LATE));
            read(0);
        }

        void read(int index) {
            if (index == wanted.size()) {
                end(Outcome.DONE);
            } else if (!wanted.get(index).committed) {
                wanted.get(index).waiters.add(() -> read(index));
            } else if (outcome == Outcome.RUNNING) {
                after(workload.readTime().toNanos(), () -> {
                    if (keys.get(index).kept.contains(wanted.get(index))) {
                        read(index + 1);
                    } else {
                        end(Outcome.MISSING);
                    }
                });
            }
        }

        void end(Outcome reached) {
            if (outcome == Outcome.RUNNING) {
                outcome = reached;
            }
        }
    }
}
