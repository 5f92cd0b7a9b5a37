package dev.tactus.multicast.link;

import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;

/**
 * A node as others know it.
 *
 * @param address the HOST:PORT of its gRPC server
 */
public record Peer(String id, String address) {
    public static Peer of(Member member) {
        return new Peer(member.getId(), member.getAddress());
    }

    public static Peer sender(Envelope envelope) {
        return new Peer(envelope.getFrom(), envelope.getFromAddress());
    }
}
