// The indirect registers, listed once for their rules (registers.c) and for their files (describe.c).
#pragma once

#include "chips/hd64950/model.h"

// What bars a register, besides START, which bars them all.
enum { BY_DMA = CEND_HBSY, BY_STECC = CEND_BSY };

// Name, address, the bits that can be written, what bars it, and the names of its bits.
#define INDIRECT_REGISTERS(X)                                                                                          \
    X("idr0", REG_IDR0, 0xff, 0, NULL)                                                                                 \
    X("idr1", REG_IDR0 + 1, 0xff, 0, NULL)                                                                             \
    X("idr2", REG_IDR0 + 2, 0xff, 0, NULL)                                                                             \
    X("idr3", REG_IDR0 + 3, 0xff, 0, NULL)                                                                             \
    X("idr4", REG_IDR0 + 4, 0xff, 0, NULL)                                                                             \
    X("idr5", REG_IDR0 + 5, 0xff, 0, NULL)                                                                             \
    X("incr", REG_INCR, 0x3f, 0, "- - IFG5 IFG4 IFG3 IFG2 IFG1 IFG0")                                                  \
    X("cmp", REG_CMP, 0x00, 0, NULL)                                                                                   \
    X("tcntl", REG_TCNTL, 0x00, BY_DMA, NULL)                                                                          \
    X("tcnth", REG_TCNTL + 1, 0x00, BY_DMA, NULL)                                                                      \
    X("srll", REG_SRLL, 0xff, BY_DMA, NULL)                                                                            \
    X("srlh", REG_SRLL + 1, 0xff, BY_DMA, NULL)                                                                        \
    X("lpcnt", REG_LPCNT, 0xff, 0, NULL)                                                                               \
    X("jmpp", REG_JMPP, 0x00, 0, NULL)                                                                                 \
    X("rtyp", REG_RTYP, 0x00, 0, NULL)                                                                                 \
    X("fbp", REG_FBP, 0x1f, 0, NULL)                                                                                   \
    X("str1", REG_STR1, 0xfe, 0, "SNF IBSNF DBSNF VER CCE CRFLT FLG -")                                                \
    X("str2", REG_STR2, 0xf0, 0, "TOA TOB TOC TOD DR - CC -")                                                          \
    X("tcr", REG_TCR, 0xf3, 0, "TDC1 TDC0 TCC1 TCC0 - - TAC1 TAC0")                                                    \
    X("tma", REG_TMA, 0xff, 0, NULL)                                                                                   \
    X("tmb", REG_TMB, 0xff, 0, NULL)                                                                                   \
    X("tmc", REG_TMC, 0xff, 0, NULL)                                                                                   \
    X("tmd", REG_TMD, 0xff, 0, NULL)                                                                                   \
    X("mdr3", REG_MDR3, 0x02, 0, "- - - - - - FLEN -")                                                                 \
    X("rcpl", REG_RCPL, 0x00, BY_STECC, NULL)                                                                          \
    X("rcph", REG_RCPL + 1, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc0", REG_ECC0, 0x00, BY_STECC, NULL)                                                                          \
    X("ecc1", REG_ECC0 + 1, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc2", REG_ECC0 + 2, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc3", REG_ECC0 + 3, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc4", REG_ECC0 + 4, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc5", REG_ECC0 + 5, 0x00, BY_STECC, NULL)                                                                      \
    X("ecc6", REG_ECC0 + 6, 0x00, BY_STECC, NULL)                                                                      \
    X("b0pl", REG_B0PL, 0xff, BY_DMA, NULL)                                                                            \
    X("b0ph", REG_B0PL + 1, 0x03, BY_DMA, NULL)                                                                        \
    X("b1pl", REG_B1PL, 0xff, BY_DMA, NULL)                                                                            \
    X("b1ph", REG_B1PL + 1, 0x03, BY_DMA, NULL)                                                                        \
    X("mdr1", REG_MDR1, 0xf7, BY_DMA, "MST B8 NIMK AIMK - DMA DMAM DRBF")                                              \
    X("mdr2", REG_MDR2, 0xff, BY_STECC, "ECM1 ECM0 ECCI CRCI BSEX ZCK2 ZCK1 ZCK0")                                     \
    X("ddr", REG_DDR, 0xff, 0, NULL)                                                                                   \
    X("port", REG_PORT, 0xff, 0, "HEAD3 HEAD2 HEAD1 HEAD0 STATUS ACK REQ COMMAND")                                     \
    X("ply0", REG_PLY0, 0xff, BY_STECC, NULL)                                                                          \
    X("ply1", REG_PLY0 + 1, 0xff, BY_STECC, NULL)                                                                      \
    X("ply2", REG_PLY0 + 2, 0xff, BY_STECC, NULL)                                                                      \
    X("ply3", REG_PLY0 + 3, 0xff, BY_STECC, NULL)                                                                      \
    X("ply4", REG_PLY0 + 4, 0xff, BY_STECC, NULL)                                                                      \
    X("ply5", REG_PLY0 + 5, 0xff, BY_STECC, NULL)                                                                      \
    X("ply6", REG_PLY0 + 6, 0xff, BY_STECC, NULL)                                                                      \
    X("dpat", REG_DPAT, 0xff, 0, NULL)                                                                                 \
    X("fmtb1", REG_FMTB1, 0xff, 0, NULL)                                                                               \
    X("fmtb2", REG_FMTB1 + 1, 0xff, 0, NULL)                                                                           \
    X("fmtb3", REG_FMTB1 + 2, 0xff, 0, NULL)                                                                           \
    X("dam0", REG_DAM0, 0xff, 0, NULL)                                                                                 \
    X("mdr4", REG_MDR4, 0x16, BY_DMA, "- - - HS - BURST BFM -")                                                        \
    X("scnt", REG_SCNT, 0xff, BY_DMA, NULL)
