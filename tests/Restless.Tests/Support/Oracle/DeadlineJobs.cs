namespace Restless.Tests;

/// <summary>
/// A place that holds one job at a time. Acting does a unit of the job for a profit, and what is left at its deadline pays a convex penalty.
/// The place is then idle for a step, or takes a job of any lead and size with equal chances.
/// </summary>
internal sealed record DeadlineJobs(int MostLead, int MostSize, double Idle, double Profit, Func<int, double> Penalty)
{
    /// <summary>A unit that can still be done in time is worth its profit. Any other also saves the last unit of the penalty.</summary>
    public IEnumerable<double> Indices => Jobs.Select(job => job switch
    {
        (_, 0) => 0,
        var (lead, left) when left < lead => Profit,
        var (lead, left) => Profit + Penalty(left - lead + 1) - Penalty(left - lead),
    });

    /// <summary>By state: the steps to the deadline, and the units left.</summary>
    private (int Lead, int Left)[] Jobs =>
        [(0, 0), .. from lead in Enumerable.Range(1, MostLead) from left in Enumerable.Range(0, MostSize + 1) select (lead, left)];

    public Arm ToArm()
    {
        var jobs = Jobs;
        List<(int, int, int, double)> entries = [];
        double[][] rewards = [new double[jobs.Length], new double[jobs.Length]];
        for (int row = 0; row < 2 * jobs.Length; row++)
        {
            var (action, state) = Math.DivRem(row, jobs.Length);
            var (lead, left) = jobs[state];
            int done = Math.Min(action, left);
            rewards[action][state] = (done * Profit) - (lead == 1 ? Penalty(left - done) : 0);
            if (lead > 1)
                entries.Add((action, state, Array.IndexOf(jobs, (lead - 1, left - done)), 1));
            else
                entries.AddRange(jobs.Select((job, next) => (action, state, next, ChanceOf(job))));
        }

        return Arm.FromEntries(entries, rewards);
    }

    private double ChanceOf((int Lead, int Left) job) => job switch
    {
        (0, _) => Idle,
        (_, 0) => 0,
        _ => (1 - Idle) / (MostLead * MostSize),
    };
}
