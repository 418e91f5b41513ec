namespace Restless;

/// <summary>An arm that may act. Candidates sort in the order in which they are served.</summary>
/// <param name="Key">Its priority. Higher keys come first.</param>
/// <param name="Tie">A random word that orders equal keys. If these are equal too, the arms' numbers decide.</param>
/// <param name="Arm">Its number.</param>
/// <param name="Work">The work that it adds by acting.</param>
internal readonly record struct Candidate(double Key, uint Tie, int Arm, double Work) : IComparable<Candidate>
{
    public bool Precedes(in Candidate other) => Key > other.Key || (Key == other.Key && WinsTie(other));

    public int CompareTo(Candidate other)
    {
        if (Arm == other.Arm)
            return 0;
        return Precedes(other) ? -1 : 1;
    }

    private bool WinsTie(in Candidate other) => Tie < other.Tie || (Tie == other.Tie && Arm < other.Arm);
}
