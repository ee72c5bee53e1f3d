"""Every study of the sensor checks, on our own simulator: the leaders', the followers' and the structure's.

python -m benchmarks.accuracy.sensor_checks
"""

from benchmarks.accuracy import follower_checks, leader_checks, structure_checks


def main() -> None:
    studies = {"Leaders": leader_checks, "Followers": follower_checks, "The structure": structure_checks}
    for title, study in studies.items():
        print(f"\n## {title}\n")
        study.report()


if __name__ == "__main__":
    main()
