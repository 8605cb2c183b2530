"""Other tools' models as ours: MIST, PNPRO nets and OFFL's tables."""
