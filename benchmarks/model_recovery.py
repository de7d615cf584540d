"""How often the ranking puts the true model first, on simulated Goel-Okumoto failure times."""

from collections import Counter

import srgm

TRUE_MODEL, TRUE_PARAMS, TEST_LENGTH = "goel-okumoto", {"theta": 100, "b": 0.02}, 150
SAMPLE_COUNT = 40


def main() -> None:
    winners, close_count, gap_model_count = Counter[str](), 0, 0
    for seed in range(SAMPLE_COUNT):
        data = srgm.simulate_failures(TRUE_MODEL, TRUE_PARAMS, TEST_LENGTH, seed=seed)
        ranking = srgm.compare(data)
        true_fit = next(fit for fit in ranking if fit.model == TRUE_MODEL)
        winners[ranking[0].model] += 1
        close_count += true_fit.aic - ranking[0].aic <= 2
        gap_model_count += min(ranking, key=lambda fit: fit.aic).is_gap_model
    print(f"First in {SAMPLE_COUNT} samples: {dict(winners.most_common())}")
    print(f"The true model is within 2 of the first one's AIC in {close_count}.")
    print(f"A gap model would be first by AIC alone in {gap_model_count}.")


if __name__ == "__main__":
    main()
