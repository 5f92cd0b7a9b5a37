package dev.tactus.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AccountDistributionTest {
    @Test
    void aSettingOutOfRangeIsNamed() {
        assertThatThrownBy(() -> new AccountDistribution(1, 0)).hasMessageStartingWith("accounts");
        assertThatThrownBy(() -> new AccountDistribution(2, -1)).hasMessageContaining("skew");
        assertThatThrownBy(() -> new AccountDistribution(2, Double.NaN)).hasMessageContaining("skew");
    }

    /** Each range is over ten standard deviations to either side. */
    @Test
    void theSkewSetsTheShareOfTheFirstAccount() {
        assertThat(firstsIn100000(new AccountDistribution(2, 0))).isBetween(48_000L, 52_000L);
        assertThat(firstsIn100000(new AccountDistribution(2, 2))).isBetween(78_000L, 82_000L);
    }

    private static long firstsIn100000(AccountDistribution accounts) {
        return IntStream.generate(accounts.picker())
                .limit(100_000)
                .filter(account -> account == 0)
                .count();
    }
}
